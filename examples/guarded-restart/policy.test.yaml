# yaml-language-server: $schema=../../schemas/policy-test.schema.json
cases:
  - name: a device is restarted if the guards permit it
    steps:
      - in: { device: r1 }
        calls:
          - service: guard
            request:
              action: guard
              resource: { guard: { actor: controller, operation: restart, target: r1 } }
            reply: { status: Permit }
        out: { device: r1, action: restart }

  - name: a denial holds it, and gives the guard's reason
    steps:
      - in: { device: core-router }
        calls:
          - reply: { status: Deny, message: spare the core }
        out: { device: core-router, action: hold, reason: spare the core }

  - name: without an answer that can be read, nothing is restarted
    steps:
      - in: { device: r1 }
        calls:
          - error: { status: 503, cause: Service Unavailable }
        out: { device: r1, action: hold, reason: "the guards could not be asked: Service Unavailable" }
      - in: { device: r2 }
        calls:
          - reply: <html>Please log in</html>
        out: { device: r2, action: hold }
        path: [Ask, Hold]
