format: 1
description: named nodes from files, on wifi, with batteries, sleep, faults and measures
duration: 10s
seed: 3
clock: virtual
mobility:
- {kind: trace, file: inputs/walk.csv}
radio:
  mac: wifi
  range: 250m
  bandwidth: 2000000bps
  delay: 0s
  jitter: 0s
  loss: 0.02
  queue: 50
  header: 54B
  propagation: {kind: disk}
  links:
  - link: [base, spare]
    one_way: false
    delay: 0.001s
  attempts: 7
  preamble: 0.000192s
  slot: 2e-05s
  sifs: 1e-05s
  cw_min: 31
  cw_max: 1023
sleep:
- awake: 3s
  asleep: 0.2s
  phase: 0.0
  nodes: [rover]
energy:
  preset: mica2
  capacity: 5J
  sleep: 0.036W
  listen: 0.117W
  receive: 0.117W
  transmit: 0.117W
  level: [1, 1]
  levels: {}
  mains: [base]
protocol: {name: dvr, period: 1s, trigger_delay: 0.2s, missed: 3, failures: 3, max_hops: 64}
traffic:
- {file: inputs/flows.csv}
turnaround: 0.0001s
max_lag: 0.01s
daemon_timeout: 30s
sample_interval: 1s
measures: {convergence: 1s, routing_load: 1s, population: 1s}
events:
- {at: 5s, action: kill, for: 3s, node: relay}
- {at: 9s, action: set_link, link: [base, relay], one_way: false, loss: 0.5}
