# yaml-language-server: $schema=../../schemas/policy-test.schema.json
cases:
  - name: a service's alerts make one page, and then one to the manager
    steps:
      - in: &slow { Alert: { status: firing, fingerprint: a, labels: { alertname: Slow, service: checkout } } }
      - after: 1m
        in: &errors { Alert: { status: firing, fingerprint: b, labels: { alertname: Errors, service: checkout } } }
        out: []
      - after: 1m
        out: { Page: { service: checkout, to: shop-on-call, alerts: [Errors, Slow] } }
      - in: *slow
        out: []
      - after: 1d
        out: { Page: { to: shop-manager } }
        timers: { NextPage: {} }

  - name: an alert that ends within the hold-down pages nobody
    steps:
      - in: *slow
      - after: 119s
        in: &fast { Alert: { status: resolved, fingerprint: a, labels: { alertname: Slow, service: checkout } } }
        out: []
      - after: 1d
        out: []
        context: { Incidents: {} }

  - name: an acknowledged incident does not escalate, and ends with its last alert
    steps:
      - in: *slow
      - in: *errors
      - after: 2m
        in: { Ack: { service: checkout } }
        out: { Page: { to: shop-on-call } }
      - after: 1d
        in: *fast
        out: []
      - in: { Alert: { status: resolved, fingerprint: b, labels: { alertname: Errors, service: checkout } } }
        out: { Resolved: { service: checkout, to: shop-on-call } }

  - name: a service without an owner goes to triage
    steps:
      - in: { Alert: { status: firing, fingerprint: c, labels: { alertname: Down, service: search } } }
      - after: 2m
        out: { Page: { service: search, to: triage } }
