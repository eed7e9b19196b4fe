# yaml-language-server: $schema=../../schemas/policy-test.schema.json
cases:
  - name: a client gets its burst, and then one request a second
    given:
      parameters: { burst: 2 }
    steps:
      - in: { client: a }
        out: { allowed: true }
      - in: { client: a }
        out: { allowed: true }
      - after: 250ms
        in: { client: a }
        out: { allowed: false, retryAfterMs: 750 }
      - in: { client: b }
        out: { allowed: true }
      - after: 750ms
        in: { client: a }
        out: { allowed: true }

  - name: a bucket does not fill beyond the burst
    given:
      clock: 5000
      context:
        Buckets:
          a: { tokens: 0, at: 5000 }
    steps:
      - after: 1h
        in: { client: a }
        context:
          Buckets:
            a: { tokens: 2, at: 3605000 }
