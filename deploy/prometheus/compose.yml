# For the Prometheus in deploy/compose.yaml.
global:
  scrape_interval: 2s
  evaluation_interval: 2s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: hopyard
    static_configs:
      - targets: ["hopyard:8420"]
    authorization:
      credentials_file: /tmp/token
