# yaml-language-server: $schema=../../schemas/policy.schema.json
name: Takeover

events:
  Activity: { user: string, kind: string }
  Suspicion: { user: string, afterMs: integer }

windows:
  Resets: { over: 10m }

states:
  Watch:
    in: Activity
    emits: [Suspicion]
    logic: |
      const { inFields: { user, kind }, time, windows: { Resets }, emit } = executor
      if (kind === 'reset') Resets.add(user, time)
      if (kind === 'verified') Resets.clear(user)
      if (kind === 'payout' && Resets.count(user) > 0)
        emit('Suspicion', { user, afterMs: time - Resets.values(user).at(-1) })
