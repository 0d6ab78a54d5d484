description: named nodes from files, on wifi, with batteries, sleep, faults and measures
duration: 10s
seed: 3
mobility: {kind: trace, file: walk.csv}
radio: {mac: wifi, loss: 2%, links: [{link: [base, spare], delay: 1ms}]}
sleep: {awake: 3s, asleep: 200ms, nodes: [rover]}
energy: {capacity: 5J, mains: [base]}
protocol: {name: dvr, period: 1s}
measures: {convergence: 1s, routing_load: 1s, population: 1s}
traffic: [{file: flows.csv}]
events:
  - {at: 5s, action: kill, node: relay, for: 3s}
  - {at: 9s, action: set_link, link: [base, relay], loss: 0.5}
