# promtool test rules deploy/prometheus/alerts_test.yml
rule_files: [alerts.yml]
evaluation_interval: 2s
tests:
  - name: each alert fires after its cause, and not before
    interval: 2s
    input_series:
      - {series: 'hopyard_fidelity_ok{instance="a"}', values: "1x30 0x30"}
      - {series: 'hopyard_nodes{instance="a",state="killed"}', values: "3x60"}
      - {series: 'hopyard_nodes{instance="a",state="crashed"}', values: "0x30 1x30"}
      - {series: 'hopyard_packets_sent_total{instance="a"}', values: "0+10x60"}
      - {series: 'hopyard_packets_delivered_total{instance="a"}', values: "0+9x30 270x30"}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS)
        eval_time: 58s
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 100s
        exp_samples:
          - {labels: '{alertname="HopyardHostLagging"}', value: 1}
          - {labels: '{alertname="HopyardDaemonDead"}', value: 1}
          - {labels: '{alertname="HopyardDeliveryCollapse"}', value: 1}

  - name: a run that sends nothing has not collapsed
    interval: 2s
    input_series:
      - {series: 'hopyard_packets_sent_total{instance="a"}', values: "50x60"}
      - {series: 'hopyard_packets_delivered_total{instance="a"}', values: "10x60"}
    promql_expr_test:
      - expr: ALERTS
        eval_time: 100s
        exp_samples: []
