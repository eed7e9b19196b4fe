# yaml-language-server: $schema=../../schemas/policy.schema.json
name: HoldDown

events:
  Link: { port: string, up: boolean }
  StillDown: { port: string }
  Alert: { port: string }

timers:
  Hold: StillDown

policies:
  OnLink:
    states:
      Hold:
        in: Link
        out: []
        logic: |
          const { inFields: { port, up }, timers: { Hold } } = executor
          if (up) Hold.cancel(port)
          else if (!Hold.get(port)) Hold.set(port, '2m', { port })
  OnStillDown:
    states:
      Tell: { in: StillDown, out: Alert, logic: return }
