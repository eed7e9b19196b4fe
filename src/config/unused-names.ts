// Warns of what a config names, or leaves out, to no effect. APEX runs such a config, so its models still load.

import { traitsOf } from '../carriers/carriers.ts'
import type { Report } from '../errors/diagnostics.ts'
import { nearest, suggest } from '../errors/suggest.ts'
import { idOf, latestByName } from '../model/keys.ts'
import { usesOnlyEcmascript } from '../model/logic-sites.ts'
import type { EventDefinition, Model, Task } from '../model/model.ts'
import { sentEventsOf, triggersOf } from '../model/triggers.ts'
import { literally } from '../text/characters.ts'
import type { DocumentNode } from '../text/document.ts'
import { type EngineConfig, PERIODIC_EVENT } from './engine-config.ts'
import { type Handler, textIn } from './handlers.ts'

export function warnOfUnusedNames(config: EngineConfig, model: Model, report: Report): void {
  checkTaskParameters(config, model, report)
  checkTimerOutputs(config, model, report)
  // In a short config, a handler's names that have no effect are errors.
  if (!config.short) {
    checkTriggers(config, model, report)
    for (const handler of [...config.inputs, ...config.outputs]) checkFilter(handler, model, report)
    if (!usesOnlyEcmascript(model)) for (const input of config.inputs) checkOrder(input, model, report)
  }

  const fields = model.events.flatMap((event) => event.fields.map(({ name }) => name))
  for (const { node } of config.inputs) {
    const setting = node.get('eventProtocolParameters', 'parameters', 'yamlFieldName')
    const name = textIn(setting)
    if (name === undefined || name === 'yaml_field' || fields.includes(name)) continue
    report.warning('unknown-field', `no event has a field "${name}"`, setting.at, suggest(name, fields))
  }

  // A mask may also name a header or a nested member, so only a near miss is suspect.
  const maskable = [
    ...fields,
    ...model.albums.map(({ key }) => key.name),
    ...[model.timers ?? [], model.windows ?? []].flat().map(({ name }) => name),
  ]
  for (const { value, at } of config.node.get('runtime', 'decisionMask').items()) {
    const likely = maskable.includes(String(value)) ? undefined : nearest(String(value), maskable)
    if (likely)
      report.warning('unknown-field', `no field or album is named "${value}"`, at, `did you mean "${likely}"?`)
  }
}

/** Nobody waits for the answer to a timer, so an output that answers requests drops what a timer sends. */
function checkTimerOutputs({ outputs, node }: EngineConfig, { timers = [], policies }: Model, report: Report): void {
  const setAside = ['deadLetterOutput', 'decisionOutput'].map((setting) => textIn(node.get('runtime', setting)))
  const takingEvents = outputs.filter(({ name, service }) => !service && !setAside.includes(name))
  for (const { name, event } of timers) {
    const started = policies.filter(({ states, firstState }) =>
      states.some((state) => state.name === firstState.name && idOf(state.trigger) === idOf(event)),
    )
    for (const sent of new Set(sentEventsOf({ policies: started }))) {
      const takers = takingEvents.filter(({ filter }) => filter?.test(sent) ?? true)
      const [first] = takers
      if (!first || !takers.every((output) => traitsOf(output).answers)) continue
      const message = `timer "${name}" leads to "${sent}", which goes only to outputs that answer requests, and so to nobody`
      report.warning(
        'unheard-timer',
        message,
        first.node.at,
        'add an output that takes it, such as a topic, a URL or a file',
      )
    }
  }
}

function checkTaskParameters({ taskParameters }: EngineConfig, model: Model, report: Report): void {
  for (const { key, taskId, node } of taskParameters) {
    const tasks = model.tasks.filter((task) => taskId === undefined || idOf(task.key) === taskId)
    if (taskId !== undefined && tasks.length === 0) {
      const known = model.tasks.map((task) => idOf(task.key))
      const message = `the model has no task "${taskId}", so this parameter is unused`
      report.warning('unknown-task', message, node.get('taskId').at, suggest(taskId, known))
    } else if (!tasks.some((task) => mayUse(task, key))) {
      const known = new Set(tasks.flatMap(({ parameters }) => parameters.map(({ name }) => name)))
      const subject = taskId === undefined ? 'no task declares or names' : `task "${taskId}" does not declare or name`
      // The task would run on its default, which is not what the config means.
      const isSlip = usesOnlyEcmascript(model) && nearest(key, known) !== undefined
      report[isSlip ? 'error' : 'warning'](
        'unknown-parameter',
        `${subject} the parameter "${key}"`,
        node.get('key').at,
        suggest(key, known),
      )
    }
  }
}

/** Logic may read a parameter that only the config gives. The source of a plugin's logic is not in the model. */
function mayUse({ parameters, logic }: Task, key: string): boolean {
  const word = new RegExp(`(?<!\\w)${literally(key)}(?!\\w)`)
  return parameters.some(({ name }) => name === key) || logic.flavour === 'JAVA' || word.test(logic.source)
}

function checkTriggers(config: EngineConfig, model: Model, report: Report): void {
  const [triggers, events] = [triggersOf(model), latestByName(model.events)]
  function needTrigger(name: string | undefined, { at }: DocumentNode): void {
    if (name === undefined || !events.has(name) || triggers.includes(name)) return
    report.warning('no-policy', `the event "${name}" starts no policy`, at, suggest(name, triggers))
  }
  for (const { node, eventNames, tombstones } of [...config.inputs, ...config.outputs]) {
    for (const name of eventNames) needTrigger(name, node.get('eventName'))
    needTrigger(textIn(node.get('failureEvent')), node.get('failureEvent'))
    if (typeof tombstones === 'object') needTrigger(tombstones.event, node.get('tombstones'))
  }
  const period = config.node.get('engineServiceParameters', 'periodicEventPeriod')
  if (config.periodMs) needTrigger(PERIODIC_EVENT, period)
  else if (
    triggers.includes(PERIODIC_EVENT) &&
    !config.inputs.some(({ eventNames }) => eventNames.includes(PERIODIC_EVENT))
  ) {
    const hint = 'set engineServiceParameters.periodicEventPeriod, in milliseconds, or to 0 for none'
    // A period of 0 says that it is meant.
    report[usesOnlyEcmascript(model) && !period.present ? 'error' : 'warning'](
      'no-period',
      `a policy waits for ${PERIODIC_EVENT}, which has no period and never comes`,
      period.at,
      hint,
    )
  }
}

function checkFilter({ filter, node, name }: Handler, model: Model, report: Report): void {
  if (!filter) return
  const { at, value } = node.get('eventNameFilter')
  const [pattern, events] = [String(value), model.events.map(({ key }) => key.name)]
  if (!events.some((event) => filter.test(event))) {
    report.warning('empty-filter', `the filter of "${name}" admits no event of the model`, at, suggest(pattern, events))
    return
  }
  const listed = /^\(?([\w|.*-]+)\)?$/.exec(pattern)?.[1]?.split('|') ?? []
  for (const part of listed.filter((part) => /^[\w-]+$/.test(part) && !events.includes(part)))
    report.warning(
      'unknown-event',
      `the filter of "${name}" names "${part}", which is no event`,
      at,
      suggest(part, events),
    )
}

/** APEX takes the first name that fits, so an event that has all the fields of an earlier one runs as that. */
function checkOrder({ eventNames, node }: Handler, model: Model, report: Report): void {
  const known = latestByName(model.events)
  const events = eventNames.flatMap((name) => known.get(name) ?? [])
  const hides = (first: EventDefinition, later: EventDefinition): boolean =>
    first.fields.every(
      ({ name, schema, optional }) =>
        optional || later.fields.some((field) => field.name === name && idOf(field.schema) === idOf(schema)),
    )
  for (const [index, later] of events.entries()) {
    const first = events.slice(0, index).find((earlier) => hides(earlier, later))
    if (!first) continue
    const message = `"${later.key.name}" has all that "${first.key.name}" needs, so without a name it runs as that`
    report.warning('hidden-event', message, node.get('eventName').at, 'put the event with more fields first')
  }
}
