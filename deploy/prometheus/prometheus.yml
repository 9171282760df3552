global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - /etc/regiomet-rules/*.yaml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: regiomet # the rules select this name
    static_configs:
      - targets: ["regiomet:8080"]
        labels:
          namespace: compose # rules and dashboards tell installations apart by namespace and job
