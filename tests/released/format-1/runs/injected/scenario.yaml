format: 1
duration: 4s
seed: 1
clock: virtual
topology: {kind: line, nodes: 4, spacing: 200m}
mobility: []
radio:
  mac: ideal
  range: 250m
  bandwidth: 2000000bps
  delay: 0s
  jitter: 0s
  loss: 0
  queue: 50
  header: 8B
  propagation: {kind: disk}
  links: []
sleep: []
protocol: {name: inputs/chain.py:Chain, wait: 0.01s}
traffic:
- src: 3
  dst: [0]
  rate: 4/s
  size: 512B
  arrivals: constant
  count: 1
  redraw: false
  start: 0s
turnaround: 0.0001s
max_lag: 0.01s
daemon_timeout: 30s
sample_interval: 1s
events:
- {at: 1.478996577s, action: link_down, for: 1s, link: [1, 2], one_way: false}
