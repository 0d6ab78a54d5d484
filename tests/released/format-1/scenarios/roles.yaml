duration: 6s
topology: {kind: grid, rows: 2, cols: 3}
radio: {propagation: {kind: shadowing, sigma_db: 2}}
protocol: flood
organisation: {preset: cnas, roles: {sensor: [0], cluster_head: 4, regional: 5}}
traffic: [{src: 3, dst: [2, 5], rate: 1, arrivals: poisson}]
