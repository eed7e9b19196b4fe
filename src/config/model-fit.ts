// Checks what a config says about its model.

import { traitsOf } from '../carriers/carriers.ts'
import type { Report } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import type { EventDefinition, Model } from '../model/model.ts'
import { inputTriggersOf } from '../model/triggers.ts'
import type { DocumentNode } from '../text/document.ts'
import { type EngineConfig, PERIODIC_EVENT } from './engine-config.ts'
import { type Handler, textIn } from './handlers.ts'
import { checkServices } from './services.ts'
import { checkShortFit } from './short-fit.ts'
import { warnOfUnusedNames } from './unused-names.ts'

/** The names to try for an input's events that carry none. Without headers, a model's only trigger goes without saying. */
export function eventNamesOf(
  { eventNames, headers, envelope }: Pick<Handler, 'eventNames' | 'headers' | 'envelope'>,
  model: Model,
): readonly string[] {
  if (eventNames.length > 0 || (headers && !envelope?.choice)) return eventNames
  const triggers = inputTriggersOf(model)
  return triggers.length === 1 || envelope?.choice ? triggers : []
}

export function keyFieldOf(output: Handler): string | undefined {
  return /^field:(.+)$/.exec(traitsOf(output).recordKey ?? '')?.[1]
}

export function checkModelFit(config: EngineConfig, model: Model, report: Report): void {
  if (config.short) checkShortFit(config.short, config.outputs, model, report)
  else checkHandlers(config, model, report)
  checkServices((config.short ?? config.node).get('services'), config.outputs, model, report)
  const albums = model.albums.map(({ key }) => key.name)
  for (const { name, at } of config.node.get('runtime', 'albums').members()) {
    if (!albums.includes(name))
      report.error('unknown-album', `the model has no album "${name}"`, at, suggest(name, albums))
    if (model.albums.some(({ key, from }) => from && key.name === name))
      report.error(
        'bad-setting',
        `album "${name}" is read from a file, so it has no scope or time to live`,
        at,
        'remove this',
      )
  }
  warnOfUnusedNames(config, model, report)
}

function checkHandlers(config: EngineConfig, model: Model, report: Report): void {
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

  for (const handler of [...config.inputs, ...config.outputs]) checkPojoField(handler, model, report)

  const fields = model.events.flatMap((event) => event.fields.map(({ name }) => name))
  for (const output of config.outputs) {
    const field = keyFieldOf(output)
    if (field === undefined || fields.includes(field)) continue
    const { at } = output.node.get('carrierTechnologyParameters', 'parameters', 'recordKey')
    report.error('unknown-field', `no event has a field "${field}"`, at, suggest(field, fields))
  }
}

function checkPojoField(handler: Handler, model: Model, report: Report): void {
  const { pojoField } = handler.protocol.parameters
  if (typeof pojoField !== 'string') return
  const { at } = handler.node.get('eventProtocolParameters', 'parameters', 'pojoField')
  const named = handler.side === 'input' ? eventNamesOf(handler, model) : []
  const admitted = model.events.filter(({ key }) => handler.filter?.test(key.name) ?? true)
  const soleFields = (events: readonly EventDefinition[]): string[] =>
    events.flatMap(({ fields }) => (fields.length === 1 ? fields.map(({ name }) => name) : []))
  if (!soleFields(model.events).includes(pojoField)) {
    const hint = suggest(pojoField, new Set(soleFields(model.events)))
    report.error('unknown-field', `no event has the pojoField "${pojoField}" as its one field`, at, hint)
    return
  }
  const unfit = admitted.filter((event) => !soleFields([event]).includes(pojoField))
  for (const { key } of unfit.filter(({ key }) => unfit.length === admitted.length || named.includes(key.name))) {
    const message = `with pojoField "${pojoField}", event "${key.name}" must have that field and no other`
    report.warning('unknown-field', message, at, 'change the field, or name another event')
  }
}
