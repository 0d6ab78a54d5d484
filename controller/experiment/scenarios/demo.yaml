description: 50 moving nodes and five flows; a relay is killed, and comes back
duration: 45s
seed: 1
topology: {kind: random, nodes: 50, area: [1400m, 600m], connected: true}
mobility: {kind: waypoint, speed: [1, 5], pause: 5s}
radio: {range: 250m, bandwidth: 2Mbps}
protocol: {name: dvr}
traffic:
  - {src: 31, dst: 9, rate: 8, size: 512, start: 4.00s, stop: 44s}
  - {src: 7, dst: 17, rate: 8, size: 512, start: 4.02s, stop: 44s}
  - {src: 2, dst: 14, rate: 8, size: 512, start: 4.04s, stop: 44s}
  - {src: 30, dst: 33, rate: 8, size: 512, start: 4.06s, stop: 44s}
  - {src: 19, dst: 18, rate: 8, size: 512, start: 4.08s, stop: 44s}
events:
  - {at: 15s, action: kill, node: 29, for: 15s}
