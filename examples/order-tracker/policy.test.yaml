# yaml-language-server: $schema=../../schemas/policy-test.schema.json
cases:
  - name: an order is confirmed by the payment that completes it, and a repeat counts once
    steps:
      - in: &placed { Placed: { order: o1, cents: 1000, time: "2025-03-01T08:00:00Z" } }
      - in: &part { Paid: { order: o1, cents: 600, id: p1, source: /bank, time: "2025-03-01T08:10:00Z" } }
      - in: *part
        out: []
      - in: { Paid: { order: o1, cents: 500, id: p2, source: /bank, time: "2025-03-01T08:29:59Z" } }
        out: [{ Confirmed: { order: o1 } }, { Refund: { cents: 100 } }]
      - in: *placed
        timers: { Deadline: {} }

  - name: an order expires at its deadline, and what was paid goes back
    steps:
      - in: *placed
      - in: *part
        timers: { Deadline: { o1: 20m } }
      - after: 20m
        out: [{ Expired: { order: o1 } }, { Refund: { cents: 600 } }]

  - name: a payment after the deadline is refunded
    steps:
      - in: *placed
      - in: { Paid: { order: o1, cents: 1000, id: p1, source: /bank, time: "2025-03-01T08:30:01Z" } }
        out: [{ Expired: { order: o1 } }, { Refund: { cents: 1000 } }]
