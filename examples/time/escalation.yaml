# yaml-language-server: $schema=../../schemas/policy.schema.json
name: Escalation

events:
  Incident: { id: string }
  Acknowledged: { id: string }
  Unanswered: { id: string, level: integer }
  Page: { id: string, to: string }

timers:
  Answer: Unanswered

policies:
  OnIncident:
    states:
      Open:
        in: Incident
        out: Page
        logic: |
          const { inFields: { id }, outFields, timers } = executor
          outFields.to = 'on-call'
          timers.Answer.set(id, '5m', { id, level: 0 })
  OnAcknowledged:
    states:
      Close:
        in: Acknowledged
        out: []
        logic: executor.timers.Answer.cancel(executor.inFields.id)
  OnUnanswered:
    states:
      Escalate:
        in: Unanswered
        out: Page
        logic: |
          const { inFields: { id, level }, outFields, timers } = executor
          const ladder = ['team-lead', 'director']
          outFields.to = ladder[level]
          if (level + 1 < ladder.length) timers.Answer.set(id, '15m', { id, level: level + 1 })
