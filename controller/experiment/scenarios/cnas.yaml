description: the CNAS weather sensors, which sleep together; the cluster head changes half way
duration: 120s
topology: {kind: grid, rows: 5, cols: 5, spacing: 200m}
radio: {mac: wifi}
sleep: {awake: 20s, asleep: 10s}
protocol: {name: ecqrouting}
organisation:
  preset: cnas
  roles: {sensor: [0, 4, 10, 20], cluster_head: 12, regional: 24}
  traffic: {start: 2s, stop: 105s}
events:
  - {at: 70s, action: assign_role, role: cluster_head, nodes: 7}
