# yaml-language-server: $schema=../../schemas/policy-test.schema.json
cases:
  - name: the third alarm restarts the device, and the count starts again
    steps:
      - in: { device: r1, severity: major }
        out: { device: r1, alarms: 1, action: watch }
      - in: { device: r1, severity: minor }
        out: { alarms: 2, action: watch }
      - in: { device: r1, severity: major }
        out: { alarms: 3, action: restart }
        path: [Count, Decide/Restart]
        context:
          AlarmCounts: {}

  - name: a cleared alarm resets the count of its own device
    given:
      context:
        AlarmCounts: { r1: 2, r2: 2 }
    steps:
      - in: { device: r1, severity: cleared }
        out: { action: watch }
        context:
          AlarmCounts: { r1: 0, r2: 2 }

  - name: a config can choose another action
    given:
      parameters: { action: failover }
      context:
        AlarmCounts: { r1: 2 }
    steps:
      - in: { device: r1, severity: major }
        out: { action: failover }
