# yaml-language-server: $schema=.schemas/policy-test.schema.json
cases:
  - name: the third failure locks the account
    steps:
      - in: { user: ada, ok: false }
        out: { user: ada, action: none }
      - in: { user: ada, ok: false }
        out: { action: none }
      - in: { user: ada, ok: false }
        out: { action: lock }

  - name: a good login starts the count again
    given:
      context:
        Failures: { ada: 2 }
    steps:
      - in: { user: ada, ok: true }
        out: { action: none }
        context:
          Failures: { ada: 0 }
