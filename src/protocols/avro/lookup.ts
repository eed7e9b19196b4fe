// What an Avro handler does on the main thread: it reads its schema file, and talks to its registry.

import { PdpaError } from '../../errors/errors.ts'
import { locateFile } from '../../ops/file-root.ts'
import { clientTls } from '../../ops/key-stores.ts'
import { readText } from '../../text/decode.ts'
import { isJsonObject, type JsonObject } from '../../text/json.ts'
import { parseAvro } from '../../values/avro/parse.ts'
import { type AvroType, fullName, type RecordType } from '../../values/avro/types.ts'
import type { Facts, Lookup, LookupSetup } from '../protocol.ts'
import { schemaIdOf } from './confluent.ts'
import { connectRegistry, type Registry, type RegistryParameters } from './registry.ts'
import { avroParameters, derivedSchema, FACTS, inlineSchema, schemaText } from './schemas.ts'

const MAX_CACHED_SCHEMAS = 1000
const MAX_REFERENCES = 100

/** Asks the registry nothing until the lookup is called, so a worker can start while the registry is down. */
export async function createAvroLookup(setup: LookupSetup): Promise<Lookup | undefined> {
  const parameters = avroParameters(setup.settings)
  const { schemaFile, registry: options } = parameters
  const fromFile = schemaFile === undefined ? undefined : readText(locateFile(setup.fileRoot, schemaFile))
  const text = fromFile ?? inlineSchema(parameters)
  const given = text === undefined ? undefined : explained('the Avro schema', () => parseAvro(text))
  const constant: Facts = new Map(fromFile === undefined ? [] : [[FACTS.given, fromFile]])
  if (!options) return fromFile === undefined ? undefined : async () => constant

  const tls = clientTls({ ...setup.javaProperties, ...options.tlsProperties }, setup.fileRoot)
  const registry = connectRegistry(options, tls)
  const lookup = setup.side === 'input' ? writerSchemas(registry) : outputIds(registry, options, setup, given)
  return async (payloads) => new Map([...constant, ...(await lookup(payloads))])
}

function writerSchemas(registry: Registry): Lookup {
  const cache = new Map<number, string>()

  async function schemaWith(id: number): Promise<string> {
    const text = cache.get(id) ?? (await standalone(registry, await registry(`/schemas/ids/${id}`)))
    // A map keeps its order, so the first key is the one that has gone unused for longest.
    cache.delete(id)
    cache.set(id, text)
    if (cache.size > MAX_CACHED_SCHEMAS) cache.delete(cache.keys().next().value as number)
    return text
  }

  return async (payloads) => {
    const facts = new Map<string, string>()
    for (const id of new Set(payloads.map((payload) => (payload === null ? undefined : schemaIdOf(payload))))) {
      if (id === undefined) continue
      try {
        facts.set(FACTS.writerSchema(id), await schemaWith(id))
      } catch (error) {
        if (!(error instanceof PdpaError)) throw error
        // Not cached, since the id may be registered a moment later.
        facts.set(FACTS.problem(id), `the registry has no usable schema with the id ${id}: ${error.message}`)
      }
    }
    return facts
  }
}

function outputIds(registry: Registry, options: RegistryParameters, setup: LookupSetup, given?: AvroType): Lookup {
  const { admitted, settings } = setup
  const schemas = admitted.map((event) => ({ event, schema: given ?? derivedSchema(event, settings.headers) }))
  const distinct = new Set(schemas.map(({ schema }) => schema))
  // One subject is one schema's history, so unrelated records cannot share it.
  const shared = distinct.size === 1 || options.useLatestVersion
  const subject = options.subject ?? (options.topic ? `${options.topic}-${shared ? 'value' : '{record}'}` : '{record}')
  if (options.useLatestVersion && subject.includes('{record}') && distinct.size > 1) {
    const hint = 'name the subject without {record}, or narrow the eventNameFilter'
    throw new PdpaError('bad-input', 'useLatestVersion needs one subject for the whole output', { hint })
  }
  if (!given && !options.useLatestVersion) {
    for (const { event, schema } of schemas) {
      explained(`the Avro schema derived from event "${event.name}"`, () => parseAvro(schemaText(schema)))
    }
  }

  async function enrol(schema: AvroType, facts: Map<string, string>): Promise<string> {
    const name = subject.replaceAll('{record}', fullName(schema))
    const path = `/subjects/${encodeURIComponent(name)}`
    try {
      if (!options.useLatestVersion) {
        const body = { schema: schemaText(schema) }
        return idIn(await registry(options.autoRegister === false ? path : `${path}/versions`, body))
      }
      const latest = await registry(`${path}/versions/latest`)
      facts.set(FACTS.given, await standalone(registry, latest))
      return idIn(latest)
    } catch (error) {
      if (!(error instanceof PdpaError)) throw error
      const hint = 'give a schema that the subject accepts, or name another subject'
      throw new PdpaError('carrier-failed', `the schema registry refused "${name}": ${error.message}`, { hint })
    }
  }

  async function enrolAll(): Promise<Facts> {
    const facts = new Map<string, string>()
    let id: string | undefined
    for (const { event, schema } of schemas) {
      if (id === undefined || !shared) id = await enrol(schema, facts)
      facts.set(FACTS.idFor(event), id)
    }
    return facts
  }

  let enrolled: Promise<Facts> | undefined
  return () => {
    enrolled ??= enrolAll().catch((error) => {
      enrolled = undefined
      throw error
    })
    return enrolled
  }
}

function idIn({ id }: JsonObject): string {
  if (typeof id !== 'number') throw new Error("the schema registry's answer has no id")
  return String(id)
}

/** The schema in a registry's answer, with the types that it takes from other subjects written into it. */
async function standalone(registry: Registry, answer: JsonObject): Promise<string> {
  if (typeof answer.schema !== 'string') throw new Error("the schema registry's answer has no schema")
  if ((answer.schemaType ?? 'AVRO') !== 'AVRO') throw new PdpaError('bad-input', `it is ${answer.schemaType}, not Avro`)
  const parts = new Map([['', answer]])
  for (const { references } of parts.values()) {
    for (const { subject, version } of Array.isArray(references) ? references.filter(isJsonObject) : []) {
      const path = `/subjects/${encodeURIComponent(String(subject))}/versions/${Number(version)}?deleted=true`
      if (parts.size > MAX_REFERENCES) throw new PdpaError('bad-input', `it has over ${MAX_REFERENCES} references`)
      if (!parts.has(path)) parts.set(path, await registry(path))
    }
  }
  // As the fields of one record, the parts can use each other's names.
  const fields = [...parts.values()].map(({ schema }, index) => `{"name":"part${index}","type":${schema}}`)
  const all = parseAvro(`{"type":"record","name":"_Parts","fields":[${fields}]}`) as RecordType
  return schemaText(all.fields[0]?.type as AvroType)
}

function explained<T>(subject: string, work: () => T): T {
  try {
    return work()
  } catch (error) {
    if (!(error instanceof PdpaError)) throw error
    const hint = error.hint ?? 'give the handler a valid "schema" or "schemaFile"'
    throw new PdpaError('bad-input', `${subject} is not valid: ${error.message}`, { hint })
  }
}
