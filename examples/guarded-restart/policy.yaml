# yaml-language-server: $schema=../../schemas/policy.schema.json
name: GuardedRestart
description: Restarts a device on each alarm, if the control plane's guards permit it.

events:
  Alarm: { device: string }
  # These two are the request and the answer of the Decision API.
  Question: { action: string, requestId: string, resource: object }
  Answer: { status: string, message: string? }
  Decision: { device: string, action: string, reason: string }

states:
  Ask:
    in: Alarm
    call: { service: guard, request: Question }
    next: Act
    onError: Hold
    logic: |
      executor.outFields = {
        action: 'guard',
        // A call may be repeated, and its id keeps the restart from being counted twice.
        requestId: crypto.randomUUID(),
        resource: { guard: { actor: 'controller', operation: 'restart', target: executor.inFields.device } },
      }

  Act:
    in: Answer
    out: Decision
    logic: |
      const { inFields: { status, message }, trigger: { device } } = executor
      executor.outFields = status === 'Permit'
        ? { device, action: 'restart', reason: 'the guards permit it' }
        : { device, action: 'hold', reason: message ?? status }

  Hold:
    in: CallFailed
    out: Decision
    logic: |
      const { inFields: { cause }, trigger: { device } } = executor
      executor.outFields = { device, action: 'hold', reason: `the guards could not be asked: ${cause}` }
