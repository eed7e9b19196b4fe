// Reads a policy in our own YAML format into the model that APEX's formats give too.

import type { Report } from '../../../errors/diagnostics.ts'
import { type DocumentNode, reportRepeatedKeys } from '../../../text/document.ts'
import { isJsonObject } from '../../../text/json.ts'
import { valueAt } from '../../../text/shape.ts'
import { CALL_FAILED, CALL_FAILED_FIELDS } from '../../calls.ts'
import { isNullKey } from '../../keys.ts'
import type { Album, EventDefinition, Key, Model, Schema } from '../../model.ts'
import { readTableSource } from '../../table-files.ts'
import { defaultContainers } from '../default-key-info.ts'
import { formatJson } from '../format-json.ts'
import { DEFAULT_ENDPOINT, DEFAULT_SCOPE, DEFAULT_VERSION, isBareAvroName, KEYS, TYPE_FLAVOURS } from './conventions.ts'
import type { OpenFile } from './files.ts'
import { readPolicies } from './read-states.ts'
import { keyOf, PolicyReader, parseKey } from './reader.ts'
import { readEventTime, readTimeSections } from './time.ts'

/** APEX's documents have "events" too, but they give the model a "key", and keep the events in a map of their own. */
export function isPolicyDocument(document: DocumentNode): boolean {
  const has = (...path: string[]): boolean => document.get(...path).present
  return (
    has('states') || (isJsonObject(document.get('events').value) && !has('key') && !has('events', 'eventMap', 'entry'))
  )
}

export function readPolicyDocument(document: DocumentNode, report: Report, openFile: OpenFile): Model {
  const reader = new PolicyReader(document, report, openFile)
  reader.keys(document, 'a policy', KEYS.model)
  reportRepeatedKeys(document, 'error', reader.report)
  const name = reader.named(reader.require(document, 'the policy', 'name', 'add one, such as "name: Alarms"'))
  const key = reader.describe({ ...name, version: reader.text(document.get('version'), DEFAULT_VERSION) }, document)
  reader.require(document, 'the policy', 'events', 'declare each event, with its fields')

  const section = (name: string): DocumentNode[] => reader.members(document.get(name))
  const types = section('types').map((node) => readType(node, reader))
  const events = section('events').map((node) => readEvent(node, key, reader))
  const albums = section('albums').map((node) => readAlbum(node, reader))
  const time = readTimeSections(document, reader, (node) => reader.reference(node, reader.events))
  const { tasks, policies } = readPolicies(document, key, reader)
  const failed = policies.flatMap(({ states }) => states).find(({ trigger }) => trigger.name === CALL_FAILED)
  if (failed && !events.some(({ key }) => key.name === CALL_FAILED)) {
    const builtIn = document.derive({ [CALL_FAILED]: CALL_FAILED_FIELDS })
    events.push(readEvent(builtIn.get(CALL_FAILED), key, reader))
  }
  // APEX refuses a model without a schema, even if its events have no fields.
  if (types.length + reader.builtInTypes.size === 0) reader.builtInType('any', key.at)
  const containers = readApexSection(document.get('apex'), key, reader)

  for (const fault of reader.report.list('error')) report.add(fault)
  if (reader.report.failed) report.throwIfFailed()
  const schemas = [...reader.builtInTypes.values(), ...types]
  return { key, containers, keyInfo: [...reader.keyInfo.values()], schemas, events, albums, tasks, policies, ...time }
}

function readType(node: DocumentNode, reader: PolicyReader): Schema {
  const subject = `type "${node.name}"`
  reader.keys(node, subject, KEYS.type)
  const key = reader.describe(keyOf(node), node)
  const kind = reader.oneOf(node, subject, ['avro', 'jsonSchema', 'java', 'flavour'])
  if (kind === undefined) {
    if (!reader.report.failed) reader.wrong(node, `${subject} has no schema`, 'give it "jsonSchema" or "avro"')
    return { key, flavour: '', definition: '' }
  }
  if (kind === 'flavour') {
    const definition = reader.require(node, subject, 'definition', "add the schema's text")
    return { key, flavour: reader.text(node.get(kind)), definition: readDefinition(definition, reader) }
  }
  reader.oneOf(node, subject, [kind, 'definition'])
  const text = readDefinition(node.get(kind), reader)
  return { key, flavour: TYPE_FLAVOURS[kind], definition: kind === 'avro' && isBareAvroName(text) ? `"${text}"` : text }
}

/** Text, a file, or the schema itself as YAML. */
function readDefinition(node: DocumentNode, reader: PolicyReader): string {
  if (node.members().length === 1 && node.get('file').present) return reader.file(node.get('file')).text.trim()
  return typeof node.value === 'object' ? formatJson(node.toData()) : reader.text(node).trim()
}

function readEvent(node: DocumentNode, model: Key, reader: PolicyReader): EventDefinition {
  // A field's type is always text, so this tells the long form even from an event with a field named "fields".
  const isLong = typeof node.get('fields').value === 'object'
  if (isLong) reader.keys(node, `event "${node.name}"`, KEYS.event)
  const header = (name: string, fallback: string): string => (isLong ? reader.text(node.get(name), fallback) : fallback)
  return {
    key: reader.describe(keyOf(node), isLong ? node : undefined),
    nameSpace: header('nameSpace', model.name),
    source: header('source', DEFAULT_ENDPOINT),
    target: header('target', DEFAULT_ENDPOINT),
    toscaPolicyState: header('toscaPolicyState', ''),
    fields: reader.fields(isLong ? node.get('fields') : node),
    ...(isLong && readEventTime(node.get('time'), reader)),
  }
}

function readAlbum(node: DocumentNode, reader: PolicyReader): Album {
  const subject = `album "${node.name}"`
  const isLong = typeof node.value === 'object'
  if (isLong) reader.keys(node, subject, KEYS.album)
  const type = isLong ? reader.require(node, subject, 'type', 'name the type of its items, such as integer') : node
  const from = readTableSource(node.get('from'), reader)
  const writable = reader.boolean(node.get('writable'), !from)
  if (from && writable) reader.wrong(node.get('writable'), `${subject} is read from a file`, 'so it cannot be written')
  return {
    key: reader.describe(keyOf(node), node),
    scope: reader.text(node.get('scope'), DEFAULT_SCOPE),
    writable,
    ...(from && { from }),
    itemSchema: reader.type(reader.text(type, 'any'), valueAt(type)),
  }
}

/** The bookkeeping of an APEX model, where it is not what APEX's editor would make. */
function readApexSection(node: DocumentNode, model: Key, reader: PolicyReader): Model['containers'] {
  reader.keys(node, '"apex"', KEYS.apex)
  const usual = defaultContainers(model)
  reader.keys(node.get('containers'), '"containers"', Object.keys(usual))
  const containers = Object.entries(usual).flatMap(([name, usualKey]) => {
    const given = node.get('containers', name)
    if (given.value === null) return []
    const key = given.present ? parseKey(reader.text(given), valueAt(given)) : usualKey
    return [[name, isNullKey(key) ? key : reader.describe(key)]]
  })
  for (const info of reader.members(node.get('keyInfo'))) {
    reader.keys(info, `"${info.name}"`, KEYS.keyInfo)
    reader.describe(keyOf(info), info)
  }
  return Object.fromEntries(containers)
}
