# The real babeld routes round a relay that is killed under a running ping.
#
#   0 - 1 - 2      The replies' TTL falls from 63 to 61
#   |   |   |      when the path grows from two hops to four.
#   3 - 4 - 5
duration: 20s
topology: {kind: grid, rows: 2, cols: 3}
radio: {mac: wifi}
protocol: {name: babeld, hello_interval: 300ms}
programs:
  - {nodes: 0, at: 4s, run: ping -O -i 0.5 -c 28 n2, must_succeed: true}
events:
  - {at: 8s, action: kill, node: 1}
