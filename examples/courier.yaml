# A courier rides away from its base and past two masts, sending all the way.
# The movement file names the nodes, so the scenario needs no topology.
duration: 70s
mobility: {kind: trace, file: courier.csv}
radio: {range: 250m}
protocol: aodv
traffic:
  - {src: courier, dst: base, rate: 2, start: 1s, stop: 69s}
