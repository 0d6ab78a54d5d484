# TCP across three hops of 802.11b, routed by Hopyard's AODV. The hops share one channel,
# so iperf3 gets a fraction of the radio's 2 Mb/s. Its report is in programs/0/client.stdout.
duration: 12s
topology: {kind: line, nodes: 4}
radio: {mac: wifi}
protocol: aodv
programs:
  - {nodes: 3, run: iperf3 -s}
  - {name: client, nodes: 0, at: 2s, run: iperf3 -c n3 -t 3 -J, must_succeed: true}
