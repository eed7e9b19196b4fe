import type { Report } from '../../errors/diagnostics.ts'
import { suggest } from '../../errors/suggest.ts'
import { CALL_FAILED, callsOf, statesAfter } from '../calls.ts'
import { byId, idOf, inKeyOrder, NULL_NAME } from '../keys.ts'
import { usesEcmascript } from '../logic-sites.ts'
import type { Call, Field, Model, Named, Policy, State, StateOutput } from '../model.ts'
import { type CheckUse, checkLocalName, unknownKey } from './checks.ts'

const names = (parts: readonly Named[]): string[] => parts.map(({ name }) => name)

export function checkPolicies(model: Model, checkUse: CheckUse, report: Report): void {
  // APEX has no timers, windows, emits or calls, so a model with any is not held to its rules.
  const emits = model.policies.some(({ states }) => states.some((state) => state.emits))
  const forApex = !(usesEcmascript(model) || model.timers || model.windows || emits || callsOf(model).length > 0)
  for (const policy of model.policies) {
    const subject = `policy "${idOf(policy.key)}"`
    if (policy.template.trim() === '') report.note('no-template', `${subject} has no template`, policy.key.at)
    if (policy.states.length === 0) {
      report.error('no-states', `${subject} has no states`, policy.key.at, 'add a state, and name it as "firstState"')
      continue
    }
    for (const state of policy.states) {
      checkLocalName('state', state, report)
      checkUse('event', state.trigger, `state "${state.name}"`)
      for (const album of state.albums) checkUse('album', album, `state "${state.name}"`)
      for (const event of state.emits ?? []) checkUse('event', event, `state "${state.name}"`)
      checkOutputs(policy, state, checkUse, report)
      if (forApex) checkOutputsForApex(state, report)
      checkTaskReferences(state, checkUse, report)
    }
    checkStateTree(policy, forApex, report)
  }
  checkDeclaredOutputs(model, report)
  checkTriggers(model, report)
}

function checkOutputs(policy: Policy, state: State, checkUse: CheckUse, report: Report): void {
  const subject = `state "${state.name}"`
  if (state.outputs.length === 0)
    report.error('no-outputs', `${subject} has no outputs`, state.at, 'add a state output')
  for (const output of state.outputs) {
    checkLocalName('state output', output, report)
    for (const event of output.events) checkUse('event', event, `output "${output.name}" of ${subject}`)
    if (output.call) checkCall(policy, subject, output, output.call, report)
    if (!output.nextState || output.call) continue

    const { name, at } = output.nextState
    const next = findState(policy, subject, output.nextState, report)
    if (!next) continue
    if (next === state) {
      report.error('state-loop', `${subject} leads to itself`, at, 'lead to another state, or end the policy')
    } else if (output.events.length === 0) {
      report.error('unknown-event', `output "${output.name}" of ${subject} names no event`, at, 'send its trigger')
    } else if (!output.events.some((event) => idOf(event) === idOf(next.trigger))) {
      const message = `output "${output.name}" does not send "${idOf(next.trigger)}", which state "${name}" needs`
      report.warning('wrong-trigger', message, at, 'every event that takes this output will fail; make the two agree')
    }
  }
}

function findState({ states }: Policy, subject: string, { name, at }: Named, report: Report): State | undefined {
  const state = states.find((candidate) => candidate.name === name)
  if (!state)
    report.error('unknown-state', `${subject} leads to unknown state "${name}"`, at, suggest(name, names(states)))
  return state
}

function checkCall(policy: Policy, subject: string, output: StateOutput, call: Call, report: Report): void {
  checkLocalName('service', call.service, report)
  if (output.events.length !== 1)
    report.error('unknown-event', `the call of ${subject} needs one request`, output.at, 'name one event')
  if (output.nextState) findState(policy, subject, output.nextState, report)
  const { name, trigger } = (call.onError && findState(policy, subject, call.onError, report)) ?? {}
  if (!trigger || trigger.name === CALL_FAILED) return
  const message = `state "${name}" takes "${trigger.name}", and so cannot be the "onError" of ${subject}`
  report.error('wrong-trigger', message, trigger.at, `give it "in: ${CALL_FAILED}"`)
}

function checkOutputsForApex(state: State, report: Report): void {
  const subject = `state "${state.name}"`
  const leadsTo = new Map<string, string>()
  for (const output of state.outputs) {
    if (output.events.length === 0 && !output.nextState) {
      const message = `output "${output.name}" of ${subject} sends nothing, so APEX would refuse this model`
      report.note('sends-nothing', message, output.at)
      continue
    }
    const { name, at } = output.nextState ?? { name: NULL_NAME, at: output.at }
    const twin = leadsTo.get(name)
    leadsTo.set(name, output.name)
    if (twin === undefined) continue
    const both = output.nextState ? `lead to state "${name}"` : 'end the policy'
    const hint = 'APEX allows one output for each next state; a final output may list several events'
    report.error('same-next-state', `outputs "${twin}" and "${output.name}" of ${subject} both ${both}`, at, hint)
  }
}

function checkTaskReferences(state: State, checkUse: CheckUse, report: Report): void {
  const subject = `state "${state.name}"`
  const referenced = state.tasks.map(({ task }) => idOf(task))
  if (referenced.length === 0) {
    report.error('no-tasks', `${subject} has no tasks`, state.at, 'add a task reference')
  } else if (!referenced.includes(idOf(state.defaultTask))) {
    const { shown, hint } = unknownKey(
      state.defaultTask,
      state.tasks.map(({ task }) => task),
    )
    const message = `the default task "${shown}" is not one of the tasks of ${subject}`
    report.error('unknown-default-task', message, state.defaultTask.at, hint)
  }
  for (const { task } of state.tasks) checkUse('task', task, subject)

  for (const [type, kind, parts] of [
    ['DIRECT', 'output', state.outputs],
    ['LOGIC', 'finalizer', state.finalizers],
  ] as const) {
    const uses = state.tasks.filter(({ outputType }) => outputType === type).map(({ output }) => output)
    for (const { name, at } of uses.filter(({ name }) => !names(parts).includes(name))) {
      report.error(`unknown-${kind}`, `${subject} has no ${kind} "${name}"`, at, suggest(name, names(parts)))
    }
    for (const { name, at } of parts.filter(({ name }) => !names(uses).includes(name))) {
      report.note(`unused-${kind}`, `no task of ${subject} names ${kind} "${name}"`, at)
    }
  }
}

function checkStateTree({ key, states, firstState }: Policy, forApex: boolean, report: Report): void {
  const byName = new Map(states.map((state) => [state.name, state]))
  if (!byName.has(firstState.name)) {
    const message = `policy "${idOf(key)}" starts in unknown state "${firstState.name}"`
    report.error('unknown-state', message, firstState.at, suggest(firstState.name, byName.keys()))
    return
  }
  // A set's iterator also visits what is added on the way.
  const reached = new Set([firstState.name])
  for (const name of reached) {
    for (const nextState of byName.get(name)?.outputs.flatMap(statesAfter) ?? []) {
      if (nextState.name === name || !byName.has(nextState.name)) continue
      if (forApex && reached.has(nextState.name)) {
        const hint = 'if this is a loop, make sure that it ends'
        report.warning('state-reached-twice', `there are two ways into state "${nextState.name}"`, nextState.at, hint)
      }
      reached.add(nextState.name)
    }
  }
  // A slip in the name of a next state has been reported, and would explain these too.
  if (states.some(({ outputs }) => outputs.flatMap(statesAfter).some(({ name }) => !byName.has(name)))) return
  for (const { name, at } of states.filter(({ name }) => !reached.has(name))) {
    report.warning('unreachable-state', `nothing leads to state "${name}"`, at, 'lead to it, or remove it')
  }
}

/** Honolulu refused these models. Later releases load them, and we cannot tell which release a file is for. */
function checkDeclaredOutputs(model: Model, report: Report): void {
  const [tasks, events] = [byId(model.tasks), byId(model.events)]
  const signature = ({ name, schema, optional }: Field): string => `${name} ${idOf(schema)} ${optional}`
  for (const state of model.policies.flatMap(({ states }) => states)) {
    for (const { task, output } of state.tasks.filter(({ outputType }) => outputType === 'DIRECT')) {
      const sent = state.outputs.find(({ name }) => name === output.name)?.events ?? []
      const carried = sent.flatMap((key) => events.get(idOf(key))?.fields.map(signature) ?? [])
      for (const field of tasks.get(idOf(task))?.declaredOutputs ?? []) {
        if (carried.length === 0 || carried.includes(signature(field))) continue
        const message = `task "${idOf(task)}" declares "${field.name}" unlike the event of output "${output.name}"`
        report.warning('field-not-in-event', message, field.at, "the event's definition counts; make the two agree")
      }
    }
  }
}

function checkTriggers(model: Model, report: Report): void {
  const winners = new Map<string, Policy>()
  for (const policy of inKeyOrder(model.policies).reverse()) {
    const trigger = policy.states.find(({ name }) => name === policy.firstState.name)?.trigger
    if (!trigger) continue
    const winner = winners.get(idOf(trigger))
    if (!winner) {
      winners.set(idOf(trigger), policy)
      continue
    }
    const message = `policy "${idOf(policy.key)}" never runs: "${idOf(winner.key)}" has the same trigger`
    report.warning('shadowed-policy', message, policy.key.at, 'of several, only the last in key order runs')
  }
}
