# One policy from Kafka to Kafka, on as many replicas as its lag asks for. Give the model with
#   --set-file files.model=examples/restart-on-alarms/policy.yaml
config:
  policy: model
  name: restart-on-alarms
  inputs:
    alarms:
      kafka: { brokers: "${KAFKA_BROKERS}", topic: [alarms] }
  outputs:
    decisions:
      kafka: { brokers: "${KAFKA_BROKERS}", topic: decisions }

env:
  KAFKA_BROKERS: kafka:9092
  PDPA_REDIS_URL: redis://redis:6379
secretEnv:
  PDPA_REDIS_PASSWORD: { name: redis, key: password }

serviceMonitor: { enabled: true }
autoscaling:
  enabled: true
  prometheusUrl: http://prometheus-operated.monitoring:9090
