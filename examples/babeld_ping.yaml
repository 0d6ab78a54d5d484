# The real babeld routes round a relay that is killed under a running ping.
#
#   0 - 1 - 2      The replies' TTL falls from 63 to 62
#    \     /       when the path grows from two hops to three.
#     3 - 4
duration: 20s
topology: {kind: positions, positions: [[0, 0], [200, 60], [400, 0], [90, -180], [310, -180]]}
radio: {mac: wifi}
protocol: {name: babeld, hello_interval: 300ms}
programs:
  - {nodes: 0, at: 4s, run: ping -O -i 0.5 -c 28 n2, must_succeed: true}
events:
  - {at: 8s, action: kill, node: 1}
