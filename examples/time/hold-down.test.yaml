# yaml-language-server: $schema=../../schemas/policy-test.schema.json
cases:
  - name: a port that comes back in time raises nothing
    steps:
      - in: { port: p1, up: false }
      - after: 119s
        in: { port: p1, up: true }
        timers: { Hold: {} }
      - after: 1h
        out: []

  - name: a repeated report does not put the alert off
    steps:
      - in: { port: p1, up: false }
      - after: 90s
        in: { port: p1, up: false }
        out: []
      - after: 30s
        out: { port: p1 }
