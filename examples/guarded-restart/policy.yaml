# yaml-language-server: $schema=../../schemas/policy.schema.json
#
#   Alarm ──▶ [Ask] ──Question──▶ Decision API ──Answer──▶ [Act] ──▶ Decision
#                                       └───────NoAnswer──▶ [Hold] ──▶ Decision
name: GuardedRestart
description: Restarts a device on each alarm, if the control plane's guards permit it.

events:
  Alarm: { device: string }
  # These two are the request and the answer of the Decision API.
  Question: { action: string, requestId: string, resource: object }
  Answer: { status: string, message: string? }
  # The config makes this event of a call that has failed.
  NoAnswer: { cause: string }
  Decision: { device: string, action: string, reason: string }

policies:
  OnAlarm:
    states:
      Ask:
        in: Alarm
        out: Question
        logic: |
          const { inFields, outFields, executionProperties } = executor
          // The execution's properties come back with the answer.
          executionProperties.device = inFields.device
          outFields.action = 'guard'
          // The call is made again after a crash, and its id keeps the restart from being counted twice.
          outFields.requestId = crypto.randomUUID()
          outFields.resource = { guard: { actor: 'controller', operation: 'restart', target: inFields.device } }

  OnAnswer:
    states:
      Act:
        in: Answer
        out: Decision
        logic: |
          const { inFields, outFields, executionProperties } = executor
          const permitted = inFields.status === 'Permit'
          outFields.device = executionProperties.device
          outFields.action = permitted ? 'restart' : 'hold'
          outFields.reason = permitted ? 'the guards permit it' : inFields.message

  OnNoAnswer:
    states:
      Hold:
        in: NoAnswer
        out: Decision
        logic: |
          const { inFields, outFields, executionProperties } = executor
          outFields.device = executionProperties.device
          outFields.action = 'hold'
          outFields.reason = `the guards could not be asked: ${inFields.cause}`
