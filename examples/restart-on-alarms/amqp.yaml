# yaml-language-server: $schema=../../schemas/config.schema.json
policy: policy.yaml
inputs:
  alarms:
    amqp:
      url: "${BROKER_URL:-amqp://127.0.0.1:5672}"
      basic: { user: "${BROKER_USER}", password: "${BROKER_PASSWORD}" }
      queue: alarms
outputs:
  decisions:
    amqp:
      url: "${BROKER_URL:-amqp://127.0.0.1:5672}"
      basic: { user: "${BROKER_USER}", password: "${BROKER_PASSWORD}" }
      topic: decisions
