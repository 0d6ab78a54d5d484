# The short way from 0 to 2 is through node 1, which is dead from 10 s to 20 s.
#
#   0 --- 1 --- 2
#    \         /
#     3 ----- 4
duration: 30s
topology:
  kind: links
  links: [[0, 1], [1, 2], [0, 3], [3, 4], [4, 2]]
protocol: dvr
traffic:
  - {src: 0, dst: 2, rate: 5, start: 3s, stop: 29s}
events:
  - {at: 10s, action: kill, node: 1, for: 10s}
