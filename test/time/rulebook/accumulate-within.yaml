name: AccumulateWithin
description: A group's first alert starts a count, which lapses after ten seconds. The alert that reaches the threshold is a match.

events:
  Alert: { host: string, level: string, n: integer? }
  Lapsed: { count: integer }
  Match: { host: string, level: string, n: integer? }

timers:
  Count: Lapsed

policies:
  OnAlert:
    states:
      Add:
        in: Alert
        emits: [Match]
        parameters: { threshold: 3, host: "" }
        logic: |
          const { inFields, parameters, timers: { Count }, emit } = executor
          if (!['warning', 'error'].includes(inFields.level) || ![inFields.host, ''].includes(parameters.host)) return
          const group = `${inFields.host}/${inFields.level}`
          const running = Count.get(group)
          const count = (running?.fields.count ?? 0) + 1
          if (count < Number(parameters.threshold)) return Count.set(group, running ? new Date(running.at) : '10s', { count })
          Count.cancel(group)
          emit('Match', inFields)
  OnLapsed:
    states:
      Forget: { in: Lapsed, out: [], logic: return }
