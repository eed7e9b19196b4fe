// Writes the tasks, states and policies of a YAML policy.
import { statesAfter } from '../../calls.ts'
import { byId, idOf, required } from '../../keys.ts'
import type { Key, Policy, State, StateOutput, Task, TaskReference } from '../../model.ts'
import { DEFAULT_TEMPLATE, outputName, soleName } from './conventions.ts'
import { declaration, type Mapping, mapping, type PolicyWriter, reference, section, unless } from './writer.ts'

type Members = Record<string, unknown>

/** A task is declared in the state that uses it, if there is just one such state. */
export function writePolicies(writer: PolicyWriter): Members {
  const { key, tasks, policies } = writer.model
  const uses = policies.flatMap(({ states }) => states).flatMap(({ tasks }) => tasks.map(({ task }) => idOf(task)))
  const shared = tasks.filter(({ key }) => uses.filter((id) => id === idOf(key)).length !== 1)
  const written = policies.map((policy) => [declaration(policy.key), writePolicy(policy, shared, writer)] as const)

  const [name, sole] = written[0] ?? []
  const isPlain =
    written.length === 1 &&
    name === soleName.policy(key.name) &&
    [...(sole?.keys() ?? [])].every((key) => key === 'start' || key === 'states')
  return {
    tasks: section(shared, (task) => [declaration(task.key), mapping(taskMembers(task, writer))]),
    ...(isPlain ? Object.fromEntries(sole ?? []) : { policies: new Map(written) }),
  }
}

function writePolicy(policy: Policy, shared: readonly Task[], writer: PolicyWriter): Mapping {
  return mapping({
    ...writer.info(policy.key),
    template: unless(DEFAULT_TEMPLATE, policy.template),
    states: section(inReadingOrder(policy), (state) => [state.name, writeState(state, policy, shared, writer)]),
  })
}

/** The first state first, and each other after one that leads to it. */
function inReadingOrder({ states, firstState }: Policy): State[] {
  const byName = new Map(states.map((state) => [state.name, state]))
  const reached = new Set([required(byName, firstState.name)])
  for (const { outputs } of reached) {
    for (const { name } of outputs.flatMap(statesAfter)) reached.add(required(byName, name))
  }
  return [...new Set([...reached, ...states])]
}

function taskMembers({ key, parameters, albums, logic, declaredOutputs }: Task, writer: PolicyWriter): Members {
  return {
    ...writer.info(key),
    parameters: section(parameters, ({ name, defaultValue }) => [name, defaultValue]),
    albums: albumList(albums, writer.model.albums.length, writer),
    declaredOutputs: declaredOutputs.length === 0 ? undefined : writer.fields(declaredOutputs),
    logic: writer.logic(logic),
  }
}

/** `usual` is how many albums there are by default: all of them, or none. */
function albumList(albums: readonly Key[], usual: number, { model }: PolicyWriter): string[] | undefined {
  const names = new Set(albums.map((key) => reference(key, model.albums)))
  return names.size === usual ? undefined : [...names]
}

function writeState(state: State, policy: Policy, shared: readonly Task[], writer: PolicyWriter): Mapping {
  const { model } = writer
  const isUsed = ({ name }: StateOutput): boolean =>
    state.tasks.some(({ outputType, output }) => outputType === 'DIRECT' && output.name === name)
  const unnamed = state.outputs.filter((output) => isUsed(output) && output.name === outputName(output))

  function outputMembers({ events, nextState, call }: StateOutput): Members {
    const names = events.map((key) => reference(key, model.events))
    if (call)
      return {
        call: { service: call.service.name, request: names[0] },
        next: nextState?.name,
        onError: call.onError?.name,
      }
    const trigger = policy.states.find(({ name }) => name === nextState?.name)?.trigger
    const out = names.length === 1 ? names[0] : names
    return { out: trigger ? unless<unknown>(reference(trigger, model.events), out) : out, next: nextState?.name }
  }

  function exitMembers({ outputType, output: { name } }: TaskReference): Members {
    if (outputType === 'LOGIC') return { finalizer: name }
    const output = unnamed.find((candidate) => candidate.name === name)
    return output ? outputMembers(output) : { output: name }
  }

  const isDefault = ({ task }: TaskReference): boolean => idOf(task) === idOf(state.defaultTask)
  const tasks = state.tasks.toSorted((a, b) => Number(isDefault(b)) - Number(isDefault(a)))
  const goOneWay = new Set(tasks.map(({ outputType, output }) => `${outputType} ${output.name}`)).size === 1

  function writeTask(use: TaskReference): [string, Mapping | null] {
    const task = required(byId(model.tasks), idOf(use.task))
    const own = { ...(goOneWay ? {} : exitMembers(use)), localName: unless(policy.key.name, use.localName) }
    if (!shared.includes(task)) return [declaration(task.key), mapping({ ...own, ...taskMembers(task, writer) })]
    return [reference(task.key, model.tasks), mapping(own).size === 0 ? null : mapping(own)]
  }

  const hasLogic = state.selectionLogic !== undefined || state.finalizers.length > 0
  const named = state.outputs.filter((output) => !unnamed.includes(output))
  return mapping({
    in: reference(state.trigger, model.events),
    ...(goOneWay && tasks[0] ? exitMembers(tasks[0]) : {}),
    emits: state.emits?.map((key) => reference(key, model.events)),
    albums: albumList(state.albums, hasLogic ? model.albums.length : 0, writer),
    select: state.selectionLogic && writer.logic(state.selectionLogic),
    tasks: section(tasks, writeTask),
    finalizers: section(state.finalizers, ({ name, logic }) => [name, writer.logic(logic)]),
    outputs: section(named, (output) => [output.name, mapping(outputMembers(output))]),
  })
}
