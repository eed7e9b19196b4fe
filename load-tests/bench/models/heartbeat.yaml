name: Heartbeat
description: Each sale puts off its branch's alarm. None falls due in a run.

events:
  Sale: { id: integer, branch: string, item: string, amount: number }
  Seen: { id: integer, branch: string, item: string, amount: number, known: boolean }
  Silent: { branch: string }

timers:
  Silence: Silent

policies:
  OnSale:
    states:
      Note:
        in: Sale
        out: Seen
        # Each of the first 100,000 sales also sets so many timers that stay pending.
        parameters: { others: 0 }
        logic: |
          const { inFields: { id, branch }, outFields, timers: { Silence }, parameters } = executor
          outFields.known = Silence.cancel(branch)
          Silence.set(branch, '1d', { branch })
          for (let n = 0; id < 100000 && n < parameters.others; n++) Silence.set(`other-${id}-${n}`, '2d', { branch })
  OnSilence:
    states:
      Tell: { in: Silent, out: Silent, logic: return }
