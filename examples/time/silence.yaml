# yaml-language-server: $schema=../../schemas/policy.schema.json
name: Silence

events:
  Beat: { fields: { host: string, at: string }, time: at }
  Silent: { host: string }
  Alarm: { host: string, since: string }

timers:
  Quiet: Silent

policies:
  OnBeat:
    states:
      Note:
        in: Beat
        out: []
        logic: |
          const { inFields: { host }, timers } = executor
          timers.Quiet.set(host, '30s', { host })
  OnSilent:
    states:
      Raise:
        in: Silent
        out: Alarm
        logic: executor.outFields.since = new Date(executor.time - 30_000).toISOString()
