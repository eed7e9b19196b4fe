# yaml-language-server: $schema=../../schemas/engine-config.schema.json
engineServiceParameters:
  name: guarded-restart

eventInputParameters:
  alarms:
    carrierTechnologyParameters:
      carrierTechnology: RESTSERVER
      parameters: { standalone: true, host: 127.0.0.1, port: "${GUARD_EXAMPLE_PORT:-8080}" }
    headers: false
    eventName: Alarm
    synchronousMode: true
    synchronousPeer: decisions
    synchronousTimeout: 10000
  answers:
    carrierTechnologyParameters:
      carrierTechnology: RESTREQUESTOR
      parameters:
        # GUARD_URL is http://USER:PASSWORD@HOST:PORT. With record=true, a permitted restart is counted at once.
        url: ${GUARD_URL}/policy/pdpx/v1/decision?record=true
        httpMethod: POST
    headers: false
    eventName: Answer
    requestorMode: true
    requestorPeer: questions
    requestorTimeout: 5000

eventOutputParameters:
  questions:
    carrierTechnologyParameters: { carrierTechnology: RESTREQUESTOR }
    headers: false
    eventNameFilter: Question
    requestorMode: true
    requestorPeer: answers
    retryActions: true
    giveUpAfterMs: 3000
    failureEvent: NoAnswer
  decisions:
    carrierTechnologyParameters: { carrierTechnology: RESTSERVER }
    headers: false
    eventNameFilter: Decision
    synchronousMode: true
    synchronousPeer: alarms
