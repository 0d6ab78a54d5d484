description: 50 moving nodes and five flows; a relay is killed, and comes back
duration: 40s
seed: 1
topology: {kind: random, nodes: 50, area: [1400m, 600m], connected: true}
mobility: {kind: waypoint, speed: [1, 5], pause: 5s}
radio: {range: 250m, bandwidth: 2Mbps}
protocol: {name: dvr}
traffic:
  - {src: random, dst: random, count: 5, rate: 8, size: 512, start: 4s, stop: 39s}
events:
  - {at: 15s, action: kill, node: 12, for: 15s}
