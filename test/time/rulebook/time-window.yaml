name: TimeWindow
description: Three signs, in any order, are a match if they all lie within ten seconds.

events:
  Sign: { kind: string }
  Match: { last: string }

windows:
  Signs: { over: 10s }

states:
  Join:
    in: Sign
    emits: [Match]
    logic: |
      const { inFields: { kind }, windows: { Signs }, emit } = executor
      const kinds = ['unreachable', 'stopped', 'full']
      Signs.add(kind)
      if (!kinds.every((one) => Signs.count(one) > 0)) return
      for (const one of kinds) Signs.clear(one)
      emit('Match', { last: kind })
