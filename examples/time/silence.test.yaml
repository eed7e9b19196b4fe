# yaml-language-server: $schema=../../schemas/policy-test.schema.json
cases:
  - name: only the host that stops beating raises an alarm
    steps:
      - in: { host: a, at: "2025-03-01T08:00:00Z" }
      - in: { host: b, at: "2025-03-01T08:00:00Z" }
      - in: { host: a, at: "2025-03-01T08:00:20Z" }
        timers: { Quiet: { a: 30s, b: 10s } }
      - after: 10s
        out: { host: b, since: "2025-03-01T08:00:00.000Z" }
        timers: { Quiet: { a: 20s } }

  - name: a gap in a backlog is found, and a late beat does not bring the alarm forward
    steps:
      - in: { host: a, at: "2025-03-01T08:00:00Z" }
      - in: { host: a, at: "2025-03-01T08:05:00Z" }
        out: { host: a, since: "2025-03-01T08:00:00.000Z" }
      - in: { host: a, at: "2025-03-01T08:04:50Z" }
        timers: { Quiet: { a: 30s } }
