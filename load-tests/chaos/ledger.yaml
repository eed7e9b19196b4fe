engineServiceParameters:
  name: ledger
eventInputParameters:
  transfers:
    headers: false
    carrierTechnologyParameters:
      carrierTechnology: KAFKA
      parameters:
        bootstrapServers: ${BROKER}
        groupId: ledger
        consumerTopicList: [transfers]
        kafkaProperties:
          - [client.id, "${WORKER}"]
          - [session.timeout.ms, "${SESSION_MS}"]
          - [heartbeat.interval.ms, "300"]
eventOutputParameters:
  receipts:
    headers: false
    carrierTechnologyParameters:
      carrierTechnology: KAFKA
      parameters:
        bootstrapServers: ${BROKER}
        producerTopic: receipts
        # All receipts of one input partition go to one output partition, where their order can be seen.
        recordKey: input
        kafkaProperties:
          - [client.id, "${WORKER}"]
  auditor:
    headers: false
    eventNameFilter: AuditedReceipt
    # A worker that is paused during a call wakes to a timeout, and cannot know whether the call took effect.
    retryActions: true
    carrierTechnologyParameters:
      carrierTechnology: RESTCLIENT
      parameters:
        url: ${AUDITOR}
