// Writes any valid model as a YAML policy that reads back as the same model.

import { Document, isScalar, visit } from 'yaml'
import { idOf, isNullKey } from '../../keys.ts'
import { ECMASCRIPT } from '../../logic-sites.ts'
import type { Album, ContainerName, EventDefinition, Model, Schema } from '../../model.ts'
import { writeTableSource } from '../../table-files.ts'
import { defaultContainers } from '../default-key-info.ts'
import {
  DEFAULT_ENDPOINT,
  DEFAULT_SCOPE,
  DEFAULT_VERSION,
  isBareAvroName,
  isBuiltInType,
  TYPE_FLAVOURS,
} from './conventions.ts'
import { writeEventTime, writeTimeSections } from './time.ts'
import { writePolicies } from './write-states.ts'
import {
  createWriter,
  declaration,
  type Mapping,
  mapping,
  type PolicyWriter,
  reference,
  section,
  unless,
} from './writer.ts'

export function writePolicyYaml(model: Model): string {
  const writer = createWriter(model)
  const types = model.schemas.filter((schema) => !goesWithoutSaying(schema, writer))
  const policy = mapping({
    name: model.key.name,
    version: unless(DEFAULT_VERSION, model.key.version),
    ...writer.info(model.key),
    flavour: unless(ECMASCRIPT, writer.flavour),
    types: section(types, (schema) => [declaration(schema.key), writeType(schema, writer)]),
    events: section(model.events, (event) => [declaration(event.key), writeEvent(event, writer)]),
    albums: section(model.albums, (album) => [declaration(album.key), writeAlbum(album, writer)]),
    ...writeTimeSections(model, (event) => reference(event, model.events)),
    ...writePolicies(writer),
    apex: writeApexSection(writer),
  })
  return format(policy)
}

function format(policy: Mapping): string {
  const document = new Document(policy, { aliasDuplicateObjects: false })
  visit(document, {
    Scalar(_key, scalar) {
      // The library would write this as a block, in which it counts as indentation.
      if (/^\s+$/.test(String(scalar.value))) scalar.type = 'QUOTE_DOUBLE'
    },
    Seq(_key, list) {
      list.flow = true
    },
    Pair(index, { key, value }, path) {
      const startsSection = path.length === 2 && index !== 0 && !isScalar(value)
      if (startsSection && isScalar(key)) key.spaceBefore = true
    },
  })
  return document.toString({ lineWidth: 0, blockQuote: 'literal', flowCollectionPadding: false, nullStr: '' })
}

/** A built-in type comes back by itself if something uses it, and no declared type hides its name. */
function goesWithoutSaying(schema: Schema, writer: PolicyWriter): boolean {
  const { schemas, events, tasks, albums } = writer.model
  const fields = [...events.flatMap(({ fields }) => fields), ...tasks.flatMap(({ declaredOutputs }) => declaredOutputs)]
  const uses = [...fields.map(({ schema }) => schema), ...albums.map(({ itemSchema }) => itemSchema)]
  return (
    isBuiltInType(schema) &&
    mapping(writer.info(schema.key)).size === 0 &&
    uses.some(({ name }) => name === schema.key.name) &&
    schemas.every((other) => other === schema || other.key.name !== schema.key.name)
  )
}

function writeType({ key, flavour, definition }: Schema, writer: PolicyWriter): Mapping {
  const [kind] = Object.entries(TYPE_FLAVOURS).find(([, known]) => known === flavour) ?? []
  const isShort = kind !== undefined && !(kind === 'avro' && isBareAvroName(definition))
  return mapping({ ...writer.info(key), ...(isShort ? { [kind]: definition } : { flavour, definition }) })
}

function writeEvent(event: EventDefinition, writer: PolicyWriter): Mapping {
  const fields = writer.fields(event.fields)
  const rest = mapping({
    ...writer.info(event.key),
    ...writeEventTime(event.time),
    nameSpace: unless(writer.model.key.name, event.nameSpace),
    source: unless(DEFAULT_ENDPOINT, event.source),
    target: unless(DEFAULT_ENDPOINT, event.target),
    toscaPolicyState: unless('', event.toscaPolicyState),
  })
  return rest.size === 0 ? fields : rest.set('fields', fields)
}

function writeAlbum({ key, scope, writable, itemSchema, from }: Album, writer: PolicyWriter): unknown {
  const type = reference(itemSchema, writer.model.schemas)
  const album = mapping({
    ...writer.info(key),
    type,
    from: from && writeTableSource(from),
    scope: unless(DEFAULT_SCOPE, scope),
    writable: unless(!from, writable),
  })
  return album.size === 1 ? type : album
}

function writeApexSection({ model, info }: PolicyWriter): Mapping | undefined {
  const unusual = Object.entries(defaultContainers(model.key)).flatMap(([name, usual]) => {
    const key = model.containers[name as ContainerName]
    return key && idOf(key) === idOf(usual) ? [] : [[name, key ? idOf(key) : null] as const]
  })
  const concepts = [model, ...model.schemas, ...model.events, ...model.albums, ...model.tasks, ...model.policies]
  const described = new Set(concepts.map(({ key }) => idOf(key)))
  const containers = new Set(Object.values(model.containers).flatMap((key) => (isNullKey(key) ? [] : idOf(key))))
  const others = model.keyInfo.filter(
    ({ key }) => !described.has(idOf(key)) && (!containers.has(idOf(key)) || mapping(info(key)).size > 0),
  )
  const apex = mapping({
    containers: section(unusual, (entry) => entry),
    keyInfo: section(others, ({ key }) => [declaration(key), mapping(info(key))]),
  })
  return apex.size === 0 ? undefined : apex
}
