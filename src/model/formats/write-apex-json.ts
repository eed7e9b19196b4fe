// Writes a model in the JSON dialect of Jakarta and later releases, with its maps in key order as APEX has them.

import type { Json, JsonObject } from '../../text/json.ts'
import {
  compareKeys,
  compareText,
  idOf,
  inKeyOrder,
  isNullKey,
  type Keyed,
  type KeyLike,
  NULL_NAME,
  NULL_VERSION,
} from '../keys.ts'
import type { ContainerName, EventDefinition, KeyInfo, Logic, Model, Named, Policy, State, Task } from '../model.ts'
import { writeTableSource } from '../table-files.ts'
import { defaultUuid } from './default-key-info.ts'
import { writeEventTime, writeTimeSections } from './policy-yaml/time.ts'

const NULL_KEY: KeyLike = { name: NULL_NAME, version: NULL_VERSION }
const NULL_REFERENCE: JsonObject = reference(NULL_KEY, NULL_NAME)

/** The model must be valid. A task's events are left out, since APEX works them out from the states as it loads. */
export function writeModelDocument(model: Model): JsonObject {
  const container = (name: ContainerName, members: JsonObject): JsonObject => {
    const key = model.containers[name]
    // Only the albums may lack a key. APEX makes one up if their container is absent.
    return key && !isNullKey(key) ? { [name]: { key: artifact(key), ...members } } : {}
  }
  return {
    key: artifact(model.key),
    ...container('keyInformation', { keyInfoMap: conceptMap(model.keyInfo, writeKeyInfo) }),
    ...container('policies', { policyMap: conceptMap(model.policies, writePolicy, 'policyKey') }),
    ...container('tasks', { taskMap: conceptMap(model.tasks, writeTask) }),
    ...container('events', { eventMap: conceptMap(model.events, writeEvent) }),
    ...container('albums', {
      albums: conceptMap(model.albums, ({ scope, writable, itemSchema, from }) => ({
        scope,
        isWritable: writable,
        itemSchema: artifact(itemSchema),
        ...(from && { from: writeTableSource(from) }),
      })),
    }),
    ...container('schemas', {
      schemas: conceptMap(model.schemas, ({ flavour, definition }) => ({
        schemaFlavour: flavour,
        schemaDefinition: definition,
      })),
    }),
    ...writeTimeSections(model, idOf),
  }
}

function artifact({ name, version }: KeyLike): JsonObject {
  return { name, version }
}

function reference(parent: KeyLike, localName: string, parentLocalName: string = NULL_NAME): JsonObject {
  return { parentKeyName: parent.name, parentKeyVersion: parent.version, parentLocalName, localName }
}

function keySet(keys: readonly KeyLike[]): Json[] {
  return keys.toSorted(compareKeys).map(artifact)
}

function conceptMap<T extends Keyed>(
  concepts: readonly T[],
  write: (concept: T) => JsonObject,
  keyMember: string = 'key',
): JsonObject {
  const entry = inKeyOrder(concepts).map((concept) => {
    const key = artifact(concept.key)
    return { key, value: { [keyMember]: key, ...write(concept) } }
  })
  return { entry }
}

function partMap<T extends Named>(parts: readonly T[], write: (part: T) => JsonObject): JsonObject {
  const sorted = parts.toSorted((a, b) => compareText(a.name, b.name))
  return { entry: sorted.map((part) => ({ key: part.name, value: write(part) })) }
}

function writeKeyInfo({ key, uuid, description }: KeyInfo): JsonObject {
  // APEX cannot parse a blank UUID, and refuses two that are zero.
  return { UUID: /^[0-]*$/.test(uuid) ? defaultUuid(key, description) : uuid, description }
}

function writeLogic(key: JsonObject, logic: Logic | undefined): JsonObject {
  if (!logic) return { key: NULL_REFERENCE, logicFlavour: 'UNDEFINED', logic: '' }
  return { key, logicFlavour: logic.flavour, logic: logic.source }
}

function writeEvent({ key, nameSpace, source, target, fields, toscaPolicyState, time }: EventDefinition): JsonObject {
  const parameter = partMap(fields, ({ name, schema, optional }) => ({
    key: reference(key, name),
    fieldSchemaKey: artifact(schema),
    optional,
  }))
  return { nameSpace, source, target, parameter, toscaPolicyState, ...writeEventTime(time) }
}

function writeTask({ key, parameters, albums, logic }: Task): JsonObject {
  return {
    taskParameters: partMap(parameters, ({ name, defaultValue }) => ({ key: reference(key, name), defaultValue })),
    contextAlbumReference: keySet(albums),
    taskLogic: writeLogic(reference(key, 'TaskLogic'), logic),
  }
}

function writePolicy({ key, template, states, firstState }: Policy): JsonObject {
  return { template, state: partMap(states, (state) => writeState(key, state)), firstState: firstState.name }
}

function writeState(policy: KeyLike, state: State): JsonObject {
  const part = (name: string): JsonObject => reference(policy, name, state.name)
  const taskReferences = state.tasks
    .toSorted((a, b) => compareKeys(a.task, b.task))
    .map(({ task, localName, outputType, output }) => ({
      key: artifact(task),
      value: { key: part(localName), outputType, output: part(output.name) },
    }))
  return {
    stateKey: reference(policy, state.name),
    trigger: artifact(state.trigger),
    stateOutputs: partMap(state.outputs, ({ name, events, nextState, call }) => ({
      key: part(name),
      outgoingEvent: artifact(events[0] ?? NULL_KEY),
      outgoingEventReference: events.map(artifact),
      nextState: nextState ? reference(policy, nextState.name) : NULL_REFERENCE,
      ...(call && { call: { service: call.service.name, ...(call.onError && { onError: call.onError.name }) } }),
    })),
    contextAlbumReference: keySet(state.albums),
    taskSelectionLogic: writeLogic(part('TaskSelectionLogic'), state.selectionLogic),
    stateFinalizerLogicMap: partMap(state.finalizers, ({ name, logic }) => writeLogic(part(name), logic)),
    defaultTask: artifact(state.defaultTask),
    taskReferences: { entry: taskReferences },
    ...(state.emits && { emits: state.emits.map(artifact) }),
  }
}
