# yaml-language-server: $schema=../../schemas/policy.schema.json
name: RestartOnAlarms
description: Counts the alarms of each device, and orders a restart at the third. A cleared alarm resets the count.

events:
  Alarm: { device: string, severity: string }
  Counted: { device: string, alarms: integer }
  Decision: { device: string, alarms: integer, action: string }

# The context: one count for each device. It is kept across restarts, and shared by all replicas.
albums:
  AlarmCounts: integer

states:
  # A field that logic does not set, such as "device", is copied from the event before.
  Count:
    in: Alarm
    next: Decide
    logic: |
      const { inFields, outFields, albums } = executor
      const before = albums.AlarmCounts.get(inFields.device) ?? 0
      outFields.alarms = inFields.severity === 'cleared' ? 0 : before + 1
      albums.AlarmCounts.set(inFields.device, outFields.alarms)

  Decide:
    in: Counted
    out: Decision
    select: |
      return executor.inFields.alarms >= 3 ? 'Restart' : 'Watch'
    tasks:
      Watch:
        logic: executor.outFields.action = 'watch'
      Restart:
        # A config can replace this, through engineParameters.taskParameters.
        parameters: { action: restart }
        logic: |
          executor.albums.AlarmCounts.delete(executor.inFields.device)
          executor.outFields.action = executor.parameters.action
