cases:
  - name: each host has its own quiet time, which dropped alerts do not prolong
    steps:
      - { in: { host: a, level: error }, out: { host: a } }
      - { after: 3s, in: { host: a, level: error }, out: [] }
      - { in: { host: b, level: error }, out: { host: b } }
      - { after: 4s, in: { host: a, level: error }, out: [] }
      - { after: 5s, in: { host: a, level: error }, out: { host: a }, windows: { Passed: { a/error: 1, b/error: 1 } } }
      - { after: 20s, out: [], windows: { Passed: { a/error: 0, b/error: 0 } } }

  - name: either of two levels matches, each in a group of its own
    steps:
      - { in: { host: a, level: error }, out: { level: error } }
      - { after: 3s, in: { host: a, level: error }, out: [] }
      - { in: { host: a, level: warning }, out: { level: warning } }
      - { in: { host: a, level: info }, out: [] }
      - { after: 4s, in: { host: a, level: error }, out: [] }
      - { after: 5s, in: { host: a, level: error }, out: { level: error } }

  - name: both the level and the host must match
    given: { parameters: { levels: error, host: a } }
    steps:
      - { in: { host: a, level: error }, out: { host: a } }
      - { in: { host: b, level: error }, out: [] }
      - { after: 3s, in: { host: a, level: error }, out: [] }
      - { after: 8s, in: { host: a, level: error }, out: { host: a } }

  - name: it starts afresh in each round
    steps:
      - { in: { host: a, level: warning }, out: { host: a } }
      - { in: { host: b, level: error }, out: { host: b } }
      - { in: { host: a, level: warning }, out: [] }
      - { in: { host: b, level: error }, out: [] }
      - { after: 15s, in: { host: a, level: warning }, out: { host: a } }
      - { in: { host: b, level: error }, out: { host: b } }
      - { in: { host: a, level: warning }, out: [] }
      - { in: { host: b, level: error }, out: [] }
      - { after: 15s, in: { host: a, level: warning }, out: { host: a } }
      - { in: { host: b, level: error }, out: { host: b } }
      - { in: { host: a, level: warning }, out: [] }
      - { in: { host: b, level: error }, out: [] }
