format: 1
duration: 6s
seed: 1
clock: virtual
topology: {kind: grid, rows: 2, cols: 3, spacing: 200m}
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
  propagation: {kind: shadowing, exponent: 3.0, sigma_db: 2.0, fixed: false}
  links: []
sleep: []
protocol: {name: flood, max_hops: 255, jitter: 0.01s, memory: 300s}
traffic:
- src: 3
  dst: [2, 5]
  rate: 1/s
  size: 512B
  arrivals: poisson
  count: 1
  redraw: false
  start: 0s
organisation:
  preset: cnas
  roles:
    sensor: [0]
    cluster_head: [4]
    regional: [5]
  edges:
  - from: sensor
    to: cluster_head
    pairs: nearest
    rate: 4/s
    size: 125B
    priority: 0.5
    response_time: 0.02s
    bandwidth: 200000bps
    response_weight: 1.0
    bandwidth_weight: 1.0
    performance:
    - [0, 1]
    - [1, 0]
  - from: cluster_head
    to: regional
    pairs: nearest
    rate: 0.5/s
    size: 125B
    priority: 0.9
    response_time: 0.02s
    bandwidth: 200000bps
    response_weight: 1.0
    bandwidth_weight: 1.0
    performance:
    - [0, 1]
    - [1, 0]
  clusters: []
  traffic: {start: 0s, arrivals: constant}
turnaround: 0.0001s
max_lag: 0.01s
daemon_timeout: 30s
sample_interval: 1s
events:
