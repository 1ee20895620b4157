global:
  scrape_interval: 15s
rule_files:
  - ../monitoring/alerts.yaml
scrape_configs:
  - job_name: dimd
    static_configs:
      - targets: [dimd:7412]
