duration: 4s
topology: {kind: line, nodes: 4}
protocol: "chain.py:Chain"
traffic: [{src: 3, dst: 0, rate: 4}]
