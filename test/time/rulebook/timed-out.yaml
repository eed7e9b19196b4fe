name: TimedOut
description: The first of several signs starts a wait. If the others do not all come within it, that is a match.

events:
  Sign: { kind: string }
  Overdue: { seen: array }
  Match: { seen: array }

timers:
  Wait: Overdue

policies:
  OnSign:
    states:
      Note:
        in: Sign
        out: []
        parameters: { kinds: unreachable stopped full, within: 10s }
        logic: |
          const { inFields: { kind }, parameters, timers: { Wait } } = executor
          const [kinds, waiting] = [parameters.kinds.split(' '), Wait.get('all')]
          if (!kinds.includes(kind)) return
          const seen = [...new Set([...(waiting?.fields.seen ?? []), kind])]
          if (seen.length === kinds.length) Wait.cancel('all')
          else Wait.set('all', waiting ? new Date(waiting.at) : parameters.within, { seen })
  OnOverdue:
    states:
      Report: { in: Overdue, out: Match, logic: return }
