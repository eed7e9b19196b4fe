# yaml-language-server: $schema=../../schemas/policy.schema.json
name: Threshold

events:
  Failure: { user: string }
  Lock: { user: string }

windows:
  Failures: { over: 10m }

states:
  Count:
    in: Failure
    emits: [Lock]
    logic: |
      const { inFields: { user }, windows: { Failures }, emit } = executor
      Failures.add(user)
      if (Failures.count(user) < 5) return
      Failures.clear(user)
      emit('Lock', { user }, { key: user })
