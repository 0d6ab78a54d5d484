# Ten walkers, who seldom meet. There is hardly ever a path, so packets must be carried.
duration: 10min
topology: {kind: random, nodes: 10, area: [1000m, 1000m]}
mobility: {kind: waypoint, speed: [5, 15]}
radio: {range: 100m}
protocol: epidemic.py:Epidemic
traffic: {src: all, dst: 0, rate: 1/min, stop: 5min}
