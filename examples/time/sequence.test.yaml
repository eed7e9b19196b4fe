# yaml-language-server: $schema=../../schemas/policy-test.schema.json
cases:
  - name: a payout soon after a reset is suspect
    steps:
      - in: { user: ada, kind: reset }
      - after: 9m
        in: { user: ada, kind: payout }
        out: { user: ada, afterMs: 540000 }
      - after: 1m
        in: { user: ada, kind: payout }
        out: []

  - name: it is not if the user was verified in between, or the order is the other
    steps:
      - in: { user: ada, kind: payout }
      - in: { user: ada, kind: reset }
        out: []
      - in: { user: ada, kind: verified }
      - in: { user: ada, kind: payout }
        out: []
