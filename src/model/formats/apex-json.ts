// Reads a model from any of APEX's JSON dialects. What the documents say twice (map keys, parent keys) is
// checked here and dropped, so that the model holds each fact once.

import type { Report } from '../../errors/diagnostics.ts'
import type { DocumentNode } from '../../text/document.ts'
import { ShapeReader } from '../../text/shape.ts'
import { isNullKey, NULL_NAME } from '../keys.ts'
import type {
  ContainerName,
  Field,
  Key,
  Logic,
  Model,
  Named,
  Policy,
  State,
  StateOutput,
  Task,
  TaskReference,
} from '../model.ts'
import { readTableSource } from '../table-files.ts'
import {
  type Owner,
  readBoolean,
  readConcepts,
  readKey,
  readKeyEntries,
  readNameEntries,
  readParts,
  readReference,
  readString,
} from './apex-json-parts.ts'
import { parseKey } from './policy-yaml/reader.ts'
import { readEventTime, readTimeSections } from './policy-yaml/time.ts'

const CONTAINERS: readonly ContainerName[] = ['keyInformation', 'schemas', 'events', 'albums', 'tasks', 'policies']

export function isModelDocument(document: DocumentNode): boolean {
  return ['apexPolicyModel', 'keyInformation', 'policies', 'tasks'].some((member) => document.get(member).present)
}

export function readModelDocument(document: DocumentNode, report: Report): Model {
  const root = document.get('apexPolicyModel').present ? document.get('apexPolicyModel') : document
  const text = (node: DocumentNode, member: string): string => readString(node.get(member), report)
  const concepts = (...path: string[]) => readConcepts(root.get(...path), report)
  const containers = CONTAINERS.filter((name) => root.get(name).present)
  const own = new ShapeReader(report)

  return {
    key: readKey(root.get('key'), report),
    containers: Object.fromEntries(containers.map((name) => [name, readKey(root.get(name, 'key'), report)])),
    keyInfo: concepts('keyInformation', 'keyInfoMap').map(({ key, value }) => ({
      key,
      uuid: text(value, 'UUID') || text(value, 'uuid'),
      description: text(value, 'description'),
    })),
    schemas: concepts('schemas', 'schemas').map(({ key, value }) => ({
      key,
      flavour: text(value, 'schemaFlavour').trim(),
      definition: text(value, 'schemaDefinition').trim(),
    })),
    events: concepts('events', 'eventMap').map(({ key, value }) => ({
      key,
      nameSpace: text(value, 'nameSpace'),
      source: text(value, 'source'),
      target: text(value, 'target'),
      toscaPolicyState: text(value, 'toscaPolicyState'),
      fields: readFields(value.get('parameter'), report),
      ...readEventTime(value.get('time'), own),
    })),
    albums: concepts('albums', 'albums').map(({ key, value }) => ({
      key,
      scope: text(value, 'scope').trim(),
      writable: readBoolean(value.get('isWritable'), report, true) && !value.get('from').present,
      itemSchema: readKey(value.get('itemSchema'), report),
      ...(value.get('from').present && { from: readTableSource(value.get('from'), new ShapeReader(report)) }),
    })),
    tasks: concepts('tasks', 'taskMap').map(({ key, value }) => readTask(key, value, report)),
    // APEX overwrites a policy's own key with its entry's, so the two may differ.
    policies: readKeyEntries(root.get('policies', 'policyMap'), report).map(({ key, value }) =>
      readPolicy(key, value, report),
    ),
    ...readTimeSections(root, own, (node) => parseKey(own.text(node), node.at)),
  }
}

function readKeys(list: DocumentNode, report: Report): Key[] {
  return list.items().map((item) => readKey(item, report))
}

function readFields(map: DocumentNode, report: Report): Field[] {
  return readNameEntries(map, report).map(({ key, value }) => ({
    ...key,
    schema: readKey(value.get('fieldSchemaKey'), report),
    optional: readBoolean(value.get('optional'), report, false),
  }))
}

function readLogic(node: DocumentNode, report: Report): Logic {
  return {
    flavour: readString(node.get('logicFlavour'), report).trim(),
    source: readString(node.get('logic'), report),
    at: node.get('logic').at,
  }
}

function readTask(key: Key, node: DocumentNode, report: Report): Task {
  return {
    key,
    parameters: readParts(node.get('taskParameters'), report).map(({ key, value }) => ({
      ...key,
      defaultValue: readString(value.get('defaultValue'), report),
    })),
    albums: readKeys(node.get('contextAlbumReference'), report),
    logic: readLogic(node.get('taskLogic'), report),
    declaredOutputs: readFields(node.get('outputFields'), report),
  }
}

function readPolicy(key: Key, node: DocumentNode, report: Report): Policy {
  return {
    key,
    template: readString(node.get('template'), report),
    firstState: { name: readString(node.get('firstState'), report), at: node.get('firstState').at },
    states: readParts(node.get('state'), report, { key }, 'stateKey').map((state) =>
      readState(key, state.key, state.value, report),
    ),
  }
}

function readState(policy: Key, state: Named, node: DocumentNode, report: Report): State {
  const owner: Owner = { key: policy, state: state.name }
  const selection = node.get('taskSelectionLogic')
  const selects = readReference(selection.get('key'), report).name !== NULL_NAME
  return {
    ...state,
    trigger: readKey(node.get('trigger'), report),
    albums: readKeys(node.get('contextAlbumReference'), report),
    selectionLogic: selects ? readLogic(selection, report) : undefined,
    defaultTask: readKey(node.get('defaultTask'), report),
    tasks: readKeyEntries(node.get('taskReferences'), report).map(({ key, value }) =>
      readTaskReference(key, value, owner, report),
    ),
    finalizers: readNameEntries(node.get('stateFinalizerLogicMap'), report).map(({ key, value }) => ({
      ...key,
      logic: readLogic(value, report),
    })),
    outputs: readParts(node.get('stateOutputs'), report, owner).map(({ key, value }) =>
      readOutput(key, value, policy, report),
    ),
    ...(node.get('emits').present && { emits: readKeys(node.get('emits'), report) }),
  }
}

function readTaskReference(task: Key, node: DocumentNode, owner: Owner, report: Report): TaskReference {
  const outputType = readString(node.get('outputType'), report)
  if (outputType !== 'DIRECT' && outputType !== 'LOGIC') {
    const hint = 'write DIRECT to name a state output, or LOGIC to name a finalizer'
    report.error('bad-output-type', `"${outputType}" is not an output type`, node.get('outputType').at, hint)
  }
  return {
    task,
    localName: readReference(node.get('key'), report, owner).name,
    outputType: outputType === 'LOGIC' ? 'LOGIC' : 'DIRECT',
    output: readReference(node.get('output'), report, owner),
  }
}

function readOutput(output: Named, node: DocumentNode, policy: Key, report: Report): StateOutput {
  const real = (keys: Key[]): Key[] => keys.filter((key) => !isNullKey(key))
  const events = real(readKeys(node.get('outgoingEventReference'), report))
  const next = readReference(node.get('nextState'), report, { key: policy })
  const named = (name: DocumentNode): Named => ({ name: readString(name, report), at: name.at })
  const [service, onError] = [node.get('call', 'service'), node.get('call', 'onError')]
  // An output that is meant to send nothing has the null key. One with no key at all would lose its events by a slip.
  if (events.length === 0 && next.name === NULL_NAME && !node.get('outgoingEvent').present)
    report.error('unknown-event', `output "${output.name}" names no event`, output.at, 'give it an "outgoingEvent"')
  return {
    ...output,
    events: events.length > 0 ? events : real([readKey(node.get('outgoingEvent'), report)]),
    nextState: next.name === NULL_NAME ? undefined : next,
    ...(node.get('call').present && {
      call: { service: named(service), onError: onError.present ? named(onError) : undefined },
    }),
  }
}
