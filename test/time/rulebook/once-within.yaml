name: OnceWithin
description: The first warning or error of a host and level passes, and others like it are dropped for ten seconds.

events:
  Alert: { host: string, level: string }
  Match: { host: string, level: string }

windows:
  Passed: { over: 10s }

states:
  Throttle:
    in: Alert
    emits: [Match]
    parameters: { levels: warning error, host: "" }
    logic: |
      const { inFields: { host, level }, parameters, windows: { Passed }, emit } = executor
      const applies = parameters.levels.split(' ').includes(level) && [host, ''].includes(parameters.host)
      const group = `${host}/${level}`
      if (!applies || Passed.count(group) > 0) return
      Passed.add(group)
      emit('Match', { host, level })
