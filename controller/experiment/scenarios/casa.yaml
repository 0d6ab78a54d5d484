description: the CASA radar network, with four kinds of message crossing a grid of unstable links
duration: 60s
topology: {kind: grid, rows: 5, cols: 5, spacing: 200m}
radio: {mac: wifi, link_failures: {probability: 0.1, step: 5s}}
protocol: {name: ecqrouting}
organisation:
  preset: casa
  roles: {rad: [0, 4], fd: 24, fr: [0, 4], opt: 20}
  clusters: [[0, 24], [4, 20]]
  edges:
    - {from: rad, to: fd, rate: 30}
  traffic: {start: 5s, stop: 58s}
