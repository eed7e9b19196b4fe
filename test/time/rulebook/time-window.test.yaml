cases:
  - name: a sign that has grown too old must come again
    steps:
      - { in: { kind: stopped }, out: [] }
      - { after: 8s, in: { kind: unreachable }, out: [] }
      - { after: 3s, in: { kind: full }, out: [] }
      - { after: 4s, in: { kind: stopped }, out: { last: stopped } }
