description: FROMS learns a tree to three sinks, one of them moving, and loses a relay
duration: 120s
topology: {kind: grid, rows: 6, cols: 6, spacing: 170m}
mobility: {kind: waypoint, speed: 5, nodes: [35]}
protocol: {name: froms}
traffic:
  - {src: 0, dst: [11, 31, 35], rate: 4, size: 32, start: 1s}
events:
  - {at: 60s, action: kill, node: 14}
