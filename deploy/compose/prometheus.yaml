global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [/etc/prometheus/alerts.yaml]

scrape_configs:
  # Compose answers a service's name with the address of each of its replicas.
  - job_name: pdpa-worker
    dns_sd_configs: [{ names: [worker], type: A, port: 6969 }]

  - job_name: pdpa-control
    metrics_path: /policy/pap/v1/metrics
    basic_auth: { username: prometheus, password_file: /run/secrets/control-reader }
    static_configs: [{ targets: ["control:6969"] }]
