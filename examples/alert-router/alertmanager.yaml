# Alertmanager's own config. It passes every alert on at once, and leaves the grouping to the policy.
route: { receiver: pdpa, group_by: ["..."], group_wait: 0s, group_interval: 1s }
receivers:
  - name: pdpa
    webhook_configs:
      - url: http://127.0.0.1:8080/alerts
        send_resolved: true
        http_config: { authorization: { credentials: secret } }
