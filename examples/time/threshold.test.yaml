# yaml-language-server: $schema=../../schemas/policy-test.schema.json
cases:
  - name: the fifth failure in ten minutes locks the user, once
    given:
      windows: { Failures: { ada: { count: 4, at: 9m } } }
    steps:
      - in: { user: ada }
        out: { Lock: { user: ada } }
        outRecord: { key: ada }
      - in: { user: ada }
        out: []
        windows: { Failures: { ada: 1 } }

  - name: failures from ten minutes ago no longer count
    given:
      windows: { Failures: { ada: [{ count: 3, at: 9m }, { count: 1, at: 1m }] } }
    steps:
      - after: 1m
        in: { user: ada }
        out: []
        windows: { Failures: { ada: 2 } }
