description: one ADVR agent multiplies on a 5x5 grid, then a relay dies and a link gets dearer
duration: 60s
topology: {kind: grid, rows: 5, cols: 5, spacing: 200m}
protocol: {name: advr, agents_per_node: 0.04}
measures: {convergence: 500ms, routing_load: 3ms, population: 1s}
traffic:
  - {src: 10, dst: 14, rate: 4, size: 512, start: 10s, stop: 58s}
events:
  - {at: 20s, action: kill, node: 12}
  - {at: 40s, action: set_link, link: [7, 8], cost: 10}
