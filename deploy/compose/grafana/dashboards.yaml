apiVersion: 1
providers:
  - name: pdpa
    type: file
    options: { path: /etc/grafana/dashboards }
