name: Watchdog
events:
  Beat: { host: string, ms: integer }
  Silent: { host: string }
  Question: { host: string }
  Answer: { status: string }
  Page: { host: string, status: string, beats: integer }
timers: { Silence: Silent }
windows: { Beats: 36500d }
policies:
  OnBeat:
    states:
      Note:
        in: Beat
        out: []
        logic: |
          const { inFields: { host, ms }, timers, windows } = executor
          windows.Beats.add(host)
          timers.Silence.set(host, ms, { host })
  OnSilence:
    states:
      Ask: { in: Silent, call: { service: guard, request: Question }, next: Tell }
      Tell:
        in: Answer
        out: Page
        logic: |
          const { trigger: { host }, windows, outFields } = executor
          Object.assign(outFields, { host, beats: windows.Beats.count(host) })
