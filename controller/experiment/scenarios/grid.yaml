description: a 5x5 grid, corner to corner, with a relay killed and a link cut
duration: 120s
topology: {kind: grid, rows: 5, cols: 5, spacing: 200m}
protocol: {name: dvr}
traffic:
  - {src: 0, dst: 24, rate: 4, size: 512, start: 30s, stop: 115s}
  - {src: 10, dst: 14, rate: 4, size: 512, start: 30.1s, stop: 115s}
events:
  - {at: 60s, action: kill, node: 12}
  - {at: 70s, action: link_down, link: [0, 1]}
