# yaml-language-server: $schema=../../schemas/config.schema.json
# In this folder: TOKEN=secret pdpa run -c config.yaml
# alertmanager.yaml sends the alerts. To acknowledge:
#   curl localhost:8080/ack -H 'authorization: Bearer secret' --json '{"service": "checkout"}'
policy: policy.yaml
parameters: { holdDown: "${HOLD_DOWN:-2m}", escalateAfter: "${ESCALATE_AFTER:-15m}" }
inputs:
  alerts:
    http: { port: "${PORT:-8080}", path: /alerts, bearer: "${TOKEN}", reply: accepted }
    split: alerts
    event: Alert
  acks: { http: { port: "${PORT:-8080}", path: /ack, bearer: "${TOKEN}", reply: accepted }, event: Ack }
outputs:
  pager: { file: "-" }
