# Scrapes gateways and evaluates their alerts: prometheus --config.file=prometheus.yml
# To add them to a Prometheus that you already run, copy the job and the rule file.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: mcxgw
    static_configs:
      - targets: ["127.0.0.1:9464"]  # admin.listen of each node
