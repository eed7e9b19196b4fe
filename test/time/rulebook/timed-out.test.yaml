cases:
  - name: three signs in time are no match, and two of them are
    steps:
      - { in: { kind: stopped }, out: [] }
      - { after: 8s, in: { kind: unreachable }, out: [] }
      - { after: 1s, in: { kind: full }, out: [] }
      - { after: 2s, out: [], timers: { Wait: {} } }
      - { in: { kind: stopped }, out: [] }
      - { after: 8s, in: { kind: unreachable }, out: [] }
      - { after: 1s, out: [] }
      - { after: 20s, out: { seen: [stopped, unreachable] }, timers: { Wait: {} } }

  - name: the second of two signs starts the wait as well as the first
    given: { parameters: { kinds: first second } }
    steps:
      - { in: { kind: second }, out: [] }
      - { after: 8s, out: [] }
      - { after: 3s, out: { seen: [second] }, timers: { Wait: {} } }

  - name: work that begins and does not end is reported with no further event
    given: { parameters: { kinds: begun ended, within: 2s } }
    steps:
      - { in: { kind: begun }, out: [] }
      - { after: 1999ms, out: [] }
      - { after: 1ms, out: { seen: [begun] } }
