# yaml-language-server: $schema=../../schemas/policy-test.schema.json
cases:
  - name: an incident that nobody answers climbs the ladder, and stops at its top
    steps:
      - in: { Incident: { id: i1 } }
        out: { to: on-call }
      - after: 1d
        out: [{ to: team-lead }, { to: director }]
        timers: { Answer: {} }

  - name: an answer ends it
    given:
      timers: { Answer: { i1: { due: 1m, fields: { id: i1, level: 0 } } } }
    steps:
      - after: 1m
        out: { to: team-lead }
        timers: { Answer: { i1: { due: 15m, fields: { level: 1 } } } }
      - in: { Acknowledged: { id: i1 } }
      - after: 1d
        out: []
