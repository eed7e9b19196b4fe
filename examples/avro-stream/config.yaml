# yaml-language-server: $schema=../../schemas/engine-config.schema.json
# In this folder: pdpa run -c config.yaml
# A record is one Avro datum, whose schema comes from its event's fields. Add "registry" for Confluent's framing.
engineServiceParameters:
  policyModelFileName: policy.yaml

eventInputParameters:
  readings:
    headers: false
    eventProtocolParameters: { eventProtocol: AVRO }
    carrierTechnologyParameters:
      carrierTechnology: KAFKA
      parameters:
        bootstrapServers: ${KAFKA_BROKERS:-127.0.0.1:19092}
        groupId: ${PREFIX:-plant}.overheating
        consumerTopicList: ["${PREFIX:-plant}.readings"]
        kafkaProperties: [[auto.offset.reset, earliest]]

eventOutputParameters:
  alerts:
    headers: false
    eventProtocolParameters: { eventProtocol: AVRO }
    carrierTechnologyParameters:
      carrierTechnology: KAFKA
      parameters:
        bootstrapServers: ${KAFKA_BROKERS:-127.0.0.1:19092}
        producerTopic: ${PREFIX:-plant}.alerts
        recordKey: input
