# yaml-language-server: $schema=.schemas/config.schema.json
policy: policy.yaml

inputs:
  logins:
    file: events.jsonl
    # For Kafka or for requests, put one of these in the place of the line above:
    # kafka: { brokers: "${KAFKA_BROKERS:-localhost:9092}", topic: logins }
    # http: { port: 8080, path: /logins }

outputs:
  verdicts:
    file: "-" # The terminal.
    # For Kafka, with each verdict under the key of its login:
    # kafka: { brokers: "${KAFKA_BROKERS:-localhost:9092}", topic: verdicts }
