# Any routing daemon can be the protocol. Under `kernel`, start it on every node yourself.
duration: 12s
topology: {kind: line, nodes: 4}
protocol: kernel
programs:
  - {nodes: all, run: bird -f -c bird.conf, files: [bird.conf]}
traffic:
  - {src: 0, dst: 3, rate: 4, start: 6s, stop: 11s}
