# yaml-language-server: $schema=../../schemas/config.schema.json
policy: policy.yaml
inputs:
  alarms:
    mqtt:
      url: "${BROKER_URL:-mqtt://127.0.0.1:1883}"
      basic: { user: "${BROKER_USER}", password: "${BROKER_PASSWORD}" }
      topic: "alarms/+"
outputs:
  decisions:
    mqtt:
      url: "${BROKER_URL:-mqtt://127.0.0.1:1883}"
      basic: { user: "${BROKER_USER}", password: "${BROKER_PASSWORD}" }
      topic: "decisions/{device}"
