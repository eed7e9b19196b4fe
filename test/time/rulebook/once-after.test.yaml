cases:
  - name: one match has every group with its count, and the next wait starts empty
    steps:
      - { in: { rule: disk, host: a, level: error }, out: [] }
      - { after: 3s, in: { rule: disk, host: b, level: error }, out: [] }
      - { in: { rule: disk, host: a, level: warning }, out: [] }
      - { after: 4s, in: { rule: disk, host: a, level: error }, out: [] }
      - after: 5s
        out: { groups: { a/error: 2, b/error: 1, a/warning: 1 } }
        context: { Gathered: {} }
        timers: { Wait: {} }
      - { in: { rule: disk, host: a, level: warning }, out: [] }
      - { after: 11s, out: { groups: { a/warning: 1 } } }
      - { in: { rule: disk, host: a, level: warning }, out: [] }
      - { after: 11s, out: { groups: { a/warning: 1 } } }

  - name: rules with different waits run side by side
    steps:
      - in: { rule: cpu, host: a, level: warning }
      - in: { rule: net, host: a, level: warning }
      - in: { rule: fan, host: a, level: warning }
      - after: 18s
        out: { rule: cpu }
      - in: { rule: cpu, host: a, level: warning }
      - in: { rule: net, host: a, level: warning }
      - in: { rule: fan, host: a, level: warning }
      - after: 18s
        out: [{ rule: net, groups: { a/warning: 2 } }, { rule: cpu }]
      - in: { rule: cpu, host: a, level: warning }
      - in: { rule: net, host: a, level: warning }
      - in: { rule: fan, host: a, level: warning }
      - after: 18s
        out: [{ rule: fan, groups: { a/warning: 3 } }, { rule: cpu }]
