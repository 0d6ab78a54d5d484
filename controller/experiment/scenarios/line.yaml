description: five nodes in a row and one flow along them
duration: 10s
topology: {kind: line, nodes: 5, spacing: 200m}
protocol: {name: dvr}
traffic:
  - {src: 0, dst: 4, rate: 10, size: 512, start: 2s, stop: 9s}
