# yaml-language-server: $schema=../../schemas/config.schema.json
# A record is one Avro datum, whose schema comes from its event's fields. Add "registry" for Confluent's framing.
policy: policy.yaml

inputs:
  readings:
    kafka:
      {
        brokers: "${KAFKA_BROKERS:-127.0.0.1:19092}",
        topic: "${PREFIX:-plant}.readings",
        group: "${PREFIX:-plant}.overheating",
      }
    format: avro

outputs:
  alerts:
    kafka: { brokers: "${KAFKA_BROKERS:-127.0.0.1:19092}", topic: "${PREFIX:-plant}.alerts" }
    format: avro
