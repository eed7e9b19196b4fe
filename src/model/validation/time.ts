import type { Report } from '../../errors/diagnostics.ts'
import { suggest } from '../../errors/suggest.ts'
import { byId, idOf } from '../keys.ts'
import type { EventDefinition, Model } from '../model.ts'
import { firstTriggers } from '../triggers.ts'
import { type CheckUse, checkLocalName } from './checks.ts'

export function checkTime(model: Model, checkUse: CheckUse, report: Report): void {
  const { key, events, timers = [], windows = [], graceMs } = model
  for (const event of events) checkTimeField(event, report)
  for (const window of windows) checkLocalName('window', window, report)
  const triggers = firstTriggers(model).map(idOf)
  for (const timer of timers) {
    const { name, event } = timer
    checkLocalName('timer', timer, report)
    checkUse('event', event, `timer "${name}"`)
    if (!byId(events).has(idOf(event)) || triggers.includes(idOf(event))) continue
    const hint = `add a policy whose first state has "in: ${event.name}"`
    report.error('unused-timer', `timer "${name}" fires "${event.name}", which starts no policy`, event.at, hint)
  }
  if (graceMs && timers.length + windows.length === 0)
    report.warning('unused-grace', '"grace" has no effect without timers or windows', key.at, 'remove it')
}

function checkTimeField({ key, time, fields }: EventDefinition, report: Report): void {
  const names = fields.map(({ name }) => name)
  if (!time || names.includes(time.field) || names.includes(time.field.split('.')[0] ?? '')) return
  report.error('unknown-field', `event "${key.name}" has no field "${time.field}"`, time.at, suggest(time.field, names))
}
