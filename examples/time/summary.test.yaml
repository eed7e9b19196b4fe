# yaml-language-server: $schema=../../schemas/policy-test.schema.json
cases:
  - name: each minute has its own sales, a straggler included
    steps:
      - in: { shop: s1, amount: 10, at: "2025-03-01T08:00:00Z" }
      - in: { shop: s1, amount: 7, at: "2025-03-01T08:01:00Z" }
      - in: { shop: s1, amount: 5, at: "2025-03-01T08:00:59.999Z" }
        out: []
      - after: 5s
        out: { from: "2025-03-01T08:00:00.000Z", sales: 2, total: 15 }
      - after: 1h
        out: { from: "2025-03-01T08:01:00.000Z", sales: 1, total: 7 }

  - name: a sale that misses the grace has its minute reported again
    steps:
      - in: { shop: s1, amount: 10, at: "2025-03-01T08:00:00Z" }
      - after: 70s
        out: { sales: 1, total: 10 }
      - in: { shop: s1, amount: 5, at: "2025-03-01T08:00:30Z" }
      - after: 1s
        out: { from: "2025-03-01T08:00:00.000Z", sales: 2, total: 15 }
