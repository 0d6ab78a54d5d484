# prometheus --config.file=deploy/prometheus/prometheus.yml --web.listen-address=127.0.0.1:9090
global:
  scrape_interval: 2s # runs are short
  evaluation_interval: 2s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: hopyard
    static_configs:
      - targets: ["127.0.0.1:8420"]
    # For a run with a token:
    # authorization:
    #   credentials_file: hopyard.token
