name: OnceAfter
description: A rule's first alert starts its wait. When that ends, one match tells how many alerts each host and level had.

events:
  Alert: { rule: string, host: string, level: string }
  WaitOver: { rule: string }
  Match: { rule: string, groups: object }

albums:
  Gathered: object
timers:
  Wait: WaitOver

policies:
  OnAlert:
    states:
      Gather:
        in: Alert
        out: []
        logic: |
          const { inFields: { rule, host, level }, albums: { Gathered }, timers: { Wait } } = executor
          if (level !== 'warning' && level !== 'error') return
          const [groups, group] = [Gathered.get(rule) ?? {}, `${host}/${level}`]
          Gathered.set(rule, { ...groups, [group]: (groups[group] ?? 0) + 1 })
          if (!Wait.get(rule)) Wait.set(rule, { disk: '10s', cpu: '15s', net: '30s', fan: '45s' }[rule], { rule })
  OnWaitOver:
    states:
      Report:
        in: WaitOver
        out: Match
        logic: |
          const { inFields: { rule }, outFields, albums: { Gathered } } = executor
          outFields.groups = Gathered.get(rule)
          Gathered.delete(rule)
