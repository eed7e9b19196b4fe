# yaml-language-server: $schema=.schemas/engine-config.schema.json
engineServiceParameters:
  policyModelFileName: policy.yaml

eventInputParameters:
  in:
    headers: false # An event is plain JSON: its fields, and nothing else.
    carrierTechnologyParameters:
      carrierTechnology: FILE
      parameters: { fileName: events.jsonl }
      # For Kafka, put these in the place of the two lines above:
      # carrierTechnology: KAFKA
      # parameters:
      #   bootstrapServers: ${KAFKA_BROKERS:-localhost:9092}
      #   groupId: logins
      #   consumerTopicList: [logins]
      #   kafkaProperties: [[auto.offset.reset, earliest]]

eventOutputParameters:
  out:
    headers: false
    carrierTechnologyParameters:
      carrierTechnology: FILE
      parameters: { standardIo: true }
      # For Kafka, with each verdict under the key of its login:
      # carrierTechnology: KAFKA
      # parameters:
      #   bootstrapServers: ${KAFKA_BROKERS:-localhost:9092}
      #   producerTopic: verdicts
      #   recordKey: input
