description: Battery sensors in four rooms report to a gateway on mains power in the corridor
duration: 120s
topology:
  kind: positions
  positions: [[0, 0, 2.5], [8, 6], [20, 7], [34, 5], [46, 8], [9, -6], [24, -5], [38, -7]]
radio:
  mac: ieee802154
  power: -5dBm
  path_loss: {kind: log_distance, exponent: 3, reference_loss: 40dB}
  control_first: true
  nodes:
    - {nodes: [0], power: 5dBm, sensitivity: -97dBm}    # the gateway
  noise: -100dBm
  walls:
    - {from: [4, 2], to: [50, 2], loss: 6dB}
    - {from: [4, -2], to: [50, -2], loss: 6dB}
    - {from: [28, 2], to: [28, 12], loss: 12dB}
    - {from: [28, -2], to: [28, -12], loss: 12dB}
energy: {preset: cc2420, capacity: 20J, mains: [0]}
protocol: olsr
traffic:
  - {src: 1, dst: 0, rate: 0.5, size: 40, start: 20s, arrivals: poisson}
  - {src: 4, dst: 0, rate: 0.5, size: 40, start: 20s, arrivals: poisson}
  - {src: 7, dst: 0, rate: 0.2, size: 300, start: 20s, arrivals: poisson}    # three fragments
