# yaml-language-server: $schema=../../schemas/policy.schema.json
name: AlertRouter
description: Makes one incident of a service's alerts, pages its owner if it lasts, and escalates if nobody acknowledges.

events:
  Alert: { status: string, fingerprint: string, labels: object }
  Ack: { service: string }
  Due: { service: string, level: integer }
  Page: { service: string, to: string, alerts: array }
  Resolved: { service: string, to: string }

albums:
  Owners: { type: object, from: { file: owners.csv, key: service } }
  Incidents: object # by service: the names of its firing alerts, by fingerprint, and who has been paged

timers:
  NextPage: Due

policies:
  OnAlert:
    states:
      Group:
        in: Alert
        emits: [Resolved]
        parameters: { holdDown: 2m }
        logic: |
          const { inFields: { status, fingerprint, labels }, albums: { Incidents }, timers, parameters, emit } = executor
          const service = labels.service ?? 'unknown'
          const incident = Incidents.get(service) ?? { firing: {}, paged: [] }
          if (status === 'firing') {
            // Alertmanager repeats what is still firing, which must not put the page off.
            if (!Incidents.has(service)) timers.NextPage.set(service, parameters.holdDown, { service, level: 0 })
            incident.firing[fingerprint] = labels.alertname
            Incidents.set(service, incident)
            return
          }
          delete incident.firing[fingerprint]
          if (Object.keys(incident.firing).length > 0) return
          Incidents.delete(service)
          timers.NextPage.cancel(service)
          for (const to of incident.paged) emit('Resolved', { service, to })
  OnDue:
    states:
      Call:
        in: Due
        out: Page
        parameters: { escalateAfter: 15m }
        logic: |
          const { inFields: { service, level }, albums: { Incidents, Owners }, timers, parameters } = executor
          const { onCall, manager } = Owners.get(service) ?? Owners.get('unknown')
          const { firing, paged } = Incidents.get(service)
          executor.outFields = { to: level === 0 ? onCall : manager, alerts: Object.values(firing).sort() }
          paged.push(executor.outFields.to)
          if (level === 0) timers.NextPage.set(service, parameters.escalateAfter, { service, level: 1 })
  OnAck:
    states:
      Acknowledge:
        in: Ack
        out: []
        logic: executor.timers.NextPage.cancel(executor.inFields.service)
