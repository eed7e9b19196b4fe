cases:
  - name: the third alert is the match, and the fourth starts a new count
    steps:
      - { in: { host: a, level: error, n: 1 }, out: [] }
      - { after: 3s, in: { host: a, level: error, n: 2 }, out: [] }
      - { in: { host: b, level: error }, out: [] }
      - { after: 3s, in: { host: a, level: error, n: 3 }, out: { n: 3 } }
      - { in: { host: b, level: error }, out: [] }
      - { in: { host: a, level: error }, out: [], timers: { Count: { a/error: 10s, b/error: 7s } } }

  - name: a count that has lapsed is forgotten
    steps:
      - in: { host: a, level: error }
      - in: { host: a, level: error }
      - { after: 11s, in: { host: a, level: error }, out: [] }
      - { in: { host: a, level: error }, out: [] }
      - { in: { host: a, level: error }, out: { host: a }, timers: { Count: {} } }

  - name: hosts and levels are counted apart, round after round
    given: { parameters: { threshold: 2 } }
    steps:
      - { in: { host: a, level: error }, out: [] }
      - { in: { host: b, level: error }, out: [] }
      - { in: { host: a, level: warning }, out: [] }
      - { in: { host: a, level: error }, out: { host: a, level: error } }
      - { in: { host: b, level: error }, out: { host: b } }
      - { in: { host: a, level: warning }, out: { level: warning } }
      - { in: { host: a, level: error }, out: [] }
      - { after: 11s, in: { host: a, level: error }, out: [] }
      - { in: { host: a, level: error }, out: { host: a } }

  - name: an alert that does not match does not count
    given: { parameters: { threshold: 2, host: a } }
    steps:
      - { in: { host: a, level: error }, out: [] }
      - { in: { host: b, level: error }, out: [] }
      - { in: { host: b, level: error }, out: [] }
      - { in: { host: a, level: error }, out: { host: a } }

  - name: with a threshold of one, each alert is a match
    given: { parameters: { threshold: 1 } }
    steps:
      - { in: { host: a, level: error }, out: { host: a } }
      - { in: { host: a, level: error }, out: { host: a } }
