groups:
  - name: hopyard
    rules:
      - alert: HopyardHostLagging
        expr: hopyard_fidelity_ok == 0
        for: 10s
        labels:
          severity: warning
        annotations:
          summary: The host of {{ $labels.instance }} does not keep up with the real clock.
          description: Do not trust this run. Lower --speed, or use --clock virtual.

      # A node that an event killed, or whose battery ran out, is part of the experiment.
      - alert: HopyardDaemonDead
        expr: hopyard_nodes{state="crashed"} > 0
        labels:
          severity: critical
        annotations:
          summary: "{{ $value }} of the nodes of {{ $labels.instance }} crashed."
          description: The run's status lists them under failures.

      # With nothing sent the ratio is NaN, so a quiet or paused run raises nothing.
      - alert: HopyardDeliveryCollapse
        expr: >-
          rate(hopyard_packets_delivered_total[20s]) / rate(hopyard_packets_sent_total[20s]) < 0.5
        for: 10s
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} delivers {{ $value | humanizePercentage }} of its packets."
          description: See hopyard_packets_dropped_total for the reasons.
