global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: tidegraph
    static_configs:
      - targets: ["tidegraph:8470"]
