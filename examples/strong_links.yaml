description: Under fading, the longest links lose half of their frames
duration: 60s
topology: {kind: line, nodes: 7, spacing: 120m}
radio:
  range: 250m
  propagation: {kind: shadowing, sigma_db: 4}
protocol: strong_links.py:StrongLinks    # try --set protocol.least_dbm=-82, the sensitivity
traffic: {src: 6, dst: 0, rate: 10, start: 15s}
