// Checks what a config says about its model.
import type { Report } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import { idOf } from '../model/keys.ts'
import type { Model } from '../model/model.ts'
import type { DocumentNode } from '../text/document.ts'
import { type EngineConfig, PERIODIC_EVENT } from './engine-config.ts'
import { type Handler, textIn } from './handlers.ts'

/** The names to try for an input's events that carry none. Without headers, a model's only trigger goes without saying. */
export function eventNamesOf(
  { eventNames, headers }: Pick<Handler, 'eventNames' | 'headers'>,
  { policies }: Model,
): readonly string[] {
  if (eventNames.length > 0 || headers) return eventNames
  const firstStates = policies.flatMap(({ states, firstState }) =>
    states.filter(({ name }) => name === firstState.name),
  )
  const triggers = new Set(firstStates.map(({ trigger }) => trigger.name))
  return triggers.size === 1 ? [...triggers] : []
}

export function keyFieldOf({ carrier }: Handler): string | undefined {
  return /^field:(.+)$/.exec(String(carrier.parameters.recordKey))?.[1]
}

export function checkModelFit(config: EngineConfig, model: Model, report: Report): void {
  const events = model.events.map(({ key }) => key.name)
  const needEvent = (name: string | undefined, { at }: DocumentNode): void => {
    if (name === undefined || events.includes(name)) return
    report.error('unknown-event', `the model has no event "${name}"`, at, suggest(name, events))
  }
  if (config.periodMs) needEvent(PERIODIC_EVENT, config.node.get('engineServiceParameters', 'periodicEventPeriod'))
  for (const { node, tombstones } of [...config.inputs, ...config.outputs]) {
    needEvent(textIn(node.get('failureEvent')), node.get('failureEvent'))
    if (typeof tombstones === 'object') needEvent(tombstones.event, node.get('tombstones'))
  }
  for (const input of config.inputs) {
    const { at } = input.node.get('eventName')
    for (const name of input.eventNames) needEvent(name, input.node.get('eventName'))
    if (!input.headers && eventNamesOf(input, model).length === 0) {
      report.error(
        'no-event-name',
        `input "${input.name}" has no headers, so it needs an eventName`,
        at,
        suggest('', events),
      )
    }
  }

  for (const { filter, node, name } of [...config.inputs, ...config.outputs]) {
    if (!filter || events.some((event) => filter.test(event))) continue
    const { at, value } = node.get('eventNameFilter')
    report.warning(
      'empty-filter',
      `the filter of "${name}" admits no event of the model`,
      at,
      suggest(String(value), events),
    )
  }

  const fields = model.events.flatMap((event) => event.fields.map(({ name }) => name))
  for (const output of config.outputs) {
    const field = keyFieldOf(output)
    if (field === undefined || fields.includes(field)) continue
    const { at } = output.node.get('carrierTechnologyParameters', 'parameters', 'recordKey')
    report.error('unknown-field', `no event has a field "${field}"`, at, suggest(field, fields))
  }

  const tasks = model.tasks.map(({ key }) => idOf(key))
  for (const { taskId, at } of config.taskParameters) {
    if (taskId === undefined || tasks.includes(taskId)) continue
    report.warning(
      'unknown-task',
      `the model has no task "${taskId}", so this parameter is unused`,
      at,
      suggest(taskId, tasks),
    )
  }

  const albums = model.albums.map(({ key }) => key.name)
  for (const { name, at } of config.node.get('runtime', 'albums').members()) {
    if (!albums.includes(name))
      report.error('unknown-album', `the model has no album "${name}"`, at, suggest(name, albums))
  }
}
