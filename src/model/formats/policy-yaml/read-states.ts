// Reads the tasks, states and policies of a YAML policy.

import { nearest } from '../../../errors/suggest.ts'
import type { DocumentNode } from '../../../text/document.ts'
import { isJsonObject } from '../../../text/json.ts'
import { idOf } from '../../keys.ts'
import { ECMASCRIPT } from '../../logic-sites.ts'
import type { Key, Model, Named, Policy, State, StateOutput, Task, TaskReference } from '../../model.ts'
import { DEFAULT_TEMPLATE, DEFAULT_VERSION, EXIT, KEYS, NO_LOGIC, outputName, soleName } from './conventions.ts'
import { keyOf, type PolicyReader, parseKey } from './reader.ts'

/** What reading one policy's states needs. */
interface Scope {
  readonly reader: PolicyReader
  readonly policy: Key
  /** Keeps the unnamed tasks of several policies apart. */
  readonly taskPrefix: string
  readonly states: DocumentNode
  /** Every task that has a name, wherever it is declared. */
  readonly taskKeys: readonly Key[]
  /** Grows as the states are read. */
  readonly tasks: Task[]
  /** True within a state that has `emits`, and so needs no `out`. */
  readonly emits?: boolean
}

const STATE_HINT = 'add a state, with "in", "out" and "logic"'

const onlyCalls = (node: DocumentNode): boolean => node.get('call').present && !node.get('logic').present

const declaresTask = (node: DocumentNode): boolean => KEYS.task.some((key) => node.get(key).value !== undefined)

export function readPolicies(
  document: DocumentNode,
  model: Key,
  reader: PolicyReader,
): Pick<Model, 'tasks' | 'policies'> {
  const several = reader.oneOf(document, 'the file', ['policies', 'states']) === 'policies'
  reader.oneOf(document, 'the file', ['policies', 'start'])
  const nodes = several ? reader.members(document.get('policies')) : [document]

  const shared = reader.members(document.get('tasks'))
  const inStates = nodes
    .flatMap((node) => node.get('states').members())
    .flatMap((state) => state.get('tasks').members())
  const taskKeys = [...shared, ...inStates.filter(declaresTask)].map(keyOf)
  const tasks = shared.map((node) => {
    reader.keys(node, `task "${node.name}"`, KEYS.task)
    return readTask(keyOf(node), node, reader)
  })

  const policies = nodes.map((node): Policy => {
    if (several) reader.keys(node, `policy "${node.name}"`, KEYS.policy)
    const key = several
      ? reader.describe(keyOf(node), node)
      : reader.describe({ ...model, name: soleName.policy(model.name), version: DEFAULT_VERSION })
    const list = reader.require(node, 'the policy', 'states', STATE_HINT)
    if (isJsonObject(list.value) && list.members().length === 0) reader.wrong(list, '"states" is empty', STATE_HINT)
    const scope = { reader, policy: key, taskPrefix: several ? key.name : '', states: list, taskKeys, tasks }
    const states = reader.members(list).map((state) => readState(state, scope))
    const { name, at } = node.get('start').present ? reader.named(node.get('start')) : (states[0] ?? key)
    return { key, template: reader.text(node.get('template'), DEFAULT_TEMPLATE), firstState: { name, at }, states }
  })
  return { tasks, policies }
}

function readTask(key: Key, node: DocumentNode, reader: PolicyReader): Task {
  const albums = node.get('albums')
  return {
    key: reader.describe(key, node),
    parameters: reader
      .members(node.get('parameters'))
      .map((parameter) => ({ name: parameter.name, at: parameter.at, defaultValue: reader.text(parameter) })),
    albums: albums.present ? reader.references(albums, reader.albums) : reader.albums,
    logic: onlyCalls(node)
      ? { flavour: ECMASCRIPT, source: NO_LOGIC, at: node.at }
      : reader.logic(reader.require(node, `task "${key.name}"`, 'logic', 'add its JavaScript after "logic: |"')),
    declaredOutputs: reader.fields(node.get('declaredOutputs')),
  }
}

function readState(node: DocumentNode, outer: Scope): State {
  const { reader } = outer
  const emits = reader.references(node.get('emits'), reader.events)
  const scope = { ...outer, emits: emits.length > 0 }
  const subject = `state "${node.name}"`
  reader.keys(node, subject, KEYS.state)
  const trigger = reader.require(node, subject, 'in', 'name the event that it takes')
  const outputs = reader.members(node.get('outputs')).map((output): StateOutput => {
    reader.keys(output, `output "${output.name}"`, KEYS.output)
    return { ...readOutput(output, `output "${output.name}"`, scope), name: output.name, at: output.at }
  })
  const finalizers = reader
    .members(node.get('finalizers'))
    .map((finalizer) => ({ name: finalizer.name, at: finalizer.at, logic: reader.logic(finalizer) }))
  const selectionLogic = node.get('select').present ? reader.logic(node.get('select')) : undefined

  const tasks = readStateTasks(node, scope).map(({ task, entry }): TaskReference => {
    // A task goes the state's way, unless it has one of its own.
    const hasOwnWay = EXIT.some((key) => entry.get(key).present)
    const exit =
      hasOwnWay && entry !== node
        ? readExit(entry, `task "${task.name}"`, outputs, scope)
        : readExit(node, subject, outputs, scope)
    return { task, localName: reader.text(entry.get('localName'), scope.policy.name), ...exit }
  })
  const taskKeys = tasks.map(({ task }) => task)
  const usualAlbums = selectionLogic || finalizers.length > 0 ? reader.albums : []
  return {
    name: node.name,
    at: node.at,
    trigger: reader.reference(trigger, reader.events),
    albums: node.get('albums').present ? reader.references(node.get('albums'), reader.albums) : usualAlbums,
    selectionLogic,
    defaultTask: node.get('default').present
      ? reader.reference(node.get('default'), taskKeys)
      : (taskKeys[0] ?? keyOf(node)),
    tasks,
    finalizers,
    outputs,
    ...(scope.emits && { emits }),
  }
}

/** A state has either the `logic` of its one task, or `tasks`, each of which it declares or only names. */
function readStateTasks(node: DocumentNode, scope: Scope): { task: Key; entry: DocumentNode }[] {
  const { reader, tasks, taskKeys, taskPrefix } = scope
  const subject = `state "${node.name}"`
  if (reader.oneOf(node, subject, ['tasks', 'logic']) !== 'tasks') {
    const hint = 'add its JavaScript after "logic: |", or give it "tasks"; to only copy fields, write "logic: return"'
    if (!onlyCalls(node) && !reader.require(node, subject, 'logic', hint).present) return []
    const task = { name: taskPrefix + soleName.task(node.name), version: DEFAULT_VERSION, at: node.at }
    tasks.push(readTask(task, node, reader))
    return [{ task, entry: node }]
  }
  reader.oneOf(node, subject, ['tasks', 'parameters'])
  return reader.members(node.get('tasks')).map((entry) => {
    reader.keys(entry, `task "${entry.name}"`, KEYS.stateTask)
    const isKnown = taskKeys.some(({ name }) => name === keyOf(entry).name)
    // A name that is near a known one is a slip, which validation reports. Any other task with a way of its own lacks its logic.
    const lacksLogic =
      entry.get('out').present &&
      !nearest(
        keyOf(entry).name,
        taskKeys.map(({ name }) => name),
      )
    const isNew = declaresTask(entry) || (!isKnown && (onlyCalls(entry) || lacksLogic))
    if (!isNew) return { task: parseKey(entry.name, entry.at, taskKeys), entry }
    tasks.push(readTask(keyOf(entry), entry, reader))
    return { task: keyOf(entry), entry }
  })
}

/** Where a task leads. An output that is given by `out` and `next` joins `outputs`, unless it is there already. */
function readExit(
  node: DocumentNode,
  subject: string,
  outputs: StateOutput[],
  scope: Scope,
): Pick<TaskReference, 'outputType' | 'output'> {
  const { reader } = scope
  const own = ['out', 'next', 'call'].find((key) => node.get(key).present) ?? 'onError'
  const way = reader.oneOf(node, subject, ['output', 'finalizer', own])
  if (way === 'output' || way === 'finalizer') {
    return { outputType: way === 'output' ? 'DIRECT' : 'LOGIC', output: reader.named(node.get(way)) }
  }
  const output = readOutput(node, subject, scope)
  const twin = outputs.find(({ name }) => name === output.name)
  const signature = (one: StateOutput): string =>
    [one.events.map(idOf), one.nextState?.name, one.call?.onError?.name].join(' ')
  if (!twin) outputs.push(output)
  else if (signature(twin) !== signature(output)) {
    const hint = 'give each a name under "outputs", and refer to it with "output"'
    reader.report.error('duplicate-key', `two different outputs would be named "${output.name}"`, output.at, hint)
  }
  return { outputType: 'DIRECT', output: { name: output.name, at: output.at } }
}

function readOutput(node: DocumentNode, subject: string, { reader, states, emits }: Scope): StateOutput {
  const nextState = node.get('next').present ? reader.named(node.get('next')) : undefined
  if (node.get('call').present) return readCall(node, subject, nextState, reader)
  if (node.get('onError').present)
    reader.wrong(node.get('onError'), `${subject} has "onError" and makes no call`, 'add "call", or remove it')
  const hint = 'name the event that it sends, or [] for none, or name the "next" state'
  // What goes on to a state can only be the event that it takes.
  const out =
    nextState && !node.get('out').present
      ? states.get(nextState.name, 'in')
      : emits
        ? node.get('out')
        : reader.require(node, subject, 'out', hint)
  const events = reader.references(out, reader.events)
  return { name: outputName({ events, nextState }), at: node.get(nextState ? 'next' : 'out').at, events, nextState }
}

function readCall(
  node: DocumentNode,
  subject: string,
  nextState: Named | undefined,
  reader: PolicyReader,
): StateOutput {
  const [given, onError] = [node.get('call'), node.get('onError')]
  reader.keys(given, '"call"', KEYS.call)
  if (node.get('out').items().length > 0)
    reader.wrong(node.get('out'), `${subject} has both "out" and "call"`, 'to send other events too, use "emits"')
  const service = reader.named(reader.require(given, '"call"', 'service', "name one of the config's services"))
  const request = reader.require(given, '"call"', 'request', 'name the event that it sends')
  const call = { service, onError: onError.present ? reader.named(onError) : undefined }
  const output = { at: given.at, events: [reader.reference(request, reader.events)], nextState, call }
  return { ...output, name: outputName(output) }
}
