description: pheromone trails across a 5x5 grid, with the middle relay killed
duration: 120s
seed: 2  # one whose first trail runs through the middle
topology: {kind: grid, rows: 5, cols: 5, spacing: 200m}
protocol: {name: termite}
traffic:
  - {src: 10, dst: 14, rate: 4, size: 512, start: 1s, stop: 115s}
events:
  - {at: 60s, action: kill, node: 12}
