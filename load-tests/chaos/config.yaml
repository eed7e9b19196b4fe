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
          - [auto.offset.reset, earliest]
  backlog:
    headers: false
    carrierTechnologyParameters:
      carrierTechnology: FILE
      parameters:
        fileName: ${BACKLOG}
  requests:
    headers: false
    synchronousMode: true
    synchronousPeer: answers
    synchronousTimeout: 3000
    carrierTechnologyParameters:
      carrierTechnology: RESTSERVER
      parameters:
        standalone: true
        host: 127.0.0.1
        port: ${REST_PORT}
eventOutputParameters:
  answers:
    headers: false
    synchronousMode: true
    synchronousPeer: requests
    carrierTechnologyParameters:
      carrierTechnology: RESTSERVER
      parameters: {}
  reminders:
    headers: false
    eventNameFilter: Reminder
    carrierTechnologyParameters:
      carrierTechnology: KAFKA
      parameters:
        bootstrapServers: ${BROKER}
        producerTopic: reminders
        kafkaProperties:
          - [client.id, "${WORKER}"]
  receipts:
    headers: false
    eventNameFilter: Receipt|AuditedReceipt
    carrierTechnologyParameters:
      carrierTechnology: KAFKA
      parameters:
        bootstrapServers: ${BROKER}
        producerTopic: receipts
        # All receipts of one teller go to one partition, where their order can be seen.
        recordKey: field:teller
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
