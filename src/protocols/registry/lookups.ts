// What a handler asks its schema registry, on the main thread.
import { hasCode, PdpaError } from '../../errors/errors.ts'
import { clientTls } from '../../ops/key-stores.ts'
import type { JsonObject } from '../../text/json.ts'
import { isUuid } from '../../text/uuid.ts'
import type { EventType } from '../../values/events.ts'
import type { Facts, Lookup, LookupSetup } from '../protocol.ts'
import { connectRegistry, type Registry, type RegistryParameters, UnexpectedAnswer } from './client.ts'
import { FACTS, type SchemaId, unframe } from './framing.ts'
import { checkRules } from './rules.ts'

const MAX_CACHED_SCHEMAS = 1000

const TYPE_NAMES = new Map([
  ['AVRO', 'Avro'],
  ['JSON', 'JSON Schema'],
  ['PROTOBUF', 'Protobuf'],
])

/** A kind of schema that a registry keeps. */
export interface SchemaFormat {
  readonly schemaType: 'AVRO' | 'JSON'
  /** What the codec needs of a registry's answer. */
  textOf(answer: JsonObject, registry: Registry): Promise<string>
  /** The schema with which an output writes the event, and the name of its record. */
  schemaFor(event: EventType): { readonly text: string; readonly record: string }
}

interface Scope extends LookupSetup {
  readonly registry: Registry
  readonly options: RegistryParameters
  readonly format: SchemaFormat
}

/** Asks nothing until the lookup is called, so a worker can start while the registry is down. */
export function createRegistryLookup(setup: LookupSetup, options: RegistryParameters, format: SchemaFormat): Lookup {
  const tls = clientTls({ ...setup.javaProperties, ...options.tlsProperties }, setup.fileRoot)
  const scope = { ...setup, options, format, registry: connectRegistry(options, tls) }
  return setup.side === 'input' ? writerSchemas(scope) : outputIds(scope)
}

function usableText(answer: JsonObject, { format, side, options, registry }: Scope): Promise<string> {
  if (typeof answer.schema !== 'string') throw new Error("the schema registry's answer has no schema")
  const type = String(answer.schemaType ?? 'AVRO')
  if (type !== format.schemaType) {
    const hint = type === 'AVRO' || type === 'JSON' ? `use the ${type} protocol` : 'no protocol of pdpa reads that'
    const [found, wanted] = [TYPE_NAMES.get(type) ?? type, TYPE_NAMES.get(format.schemaType)]
    throw new PdpaError('unsupported', `it is ${found}, not ${wanted}`, { hint })
  }
  checkRules(answer, side, options.ignoreRules)
  return format.textOf(answer, registry)
}

/** An id is unique only within a context of the registry, which the subject selects. */
function pathOf(id: SchemaId, subject?: string): string {
  if (typeof id === 'string') return `/schemas/guids/${id}`
  return `/schemas/ids/${id}${subject === undefined ? '' : `?subject=${encodeURIComponent(subject)}`}`
}

/** Gives nothing for what the registry does not have. */
async function ifPresent(asking: Promise<JsonObject>): Promise<JsonObject | undefined> {
  try {
    return await asking
  } catch (error) {
    if (hasCode(error, 'not-found') || (error instanceof UnexpectedAnswer && error.status === 404)) return undefined
    throw error
  }
}

function writerSchemas(scope: Scope): Lookup {
  const { registry, options } = scope
  const cache = new Map<string, string>()

  async function ask(id: SchemaId, topic: string | undefined): Promise<JsonObject> {
    const { subject } = options
    if (subject !== undefined) return registry(pathOf(id, subject.includes('{record}') ? undefined : subject))
    // The topic's subject is only a guess, since its writers may name theirs otherwise.
    const guessed = topic === undefined ? undefined : await ifPresent(registry(pathOf(id, `${topic}-value`)))
    return guessed ?? registry(pathOf(id))
  }

  async function schemaWith(id: SchemaId, topic: string | undefined): Promise<string> {
    const key = `${id} ${topic}`
    const text = cache.get(key) ?? (await usableText(await ask(id, topic), scope))
    // A map keeps its order, so the first key is the one that has gone unused for longest.
    cache.delete(key)
    cache.set(key, text)
    if (cache.size > MAX_CACHED_SCHEMAS) cache.delete(cache.keys().next().value as string)
    return text
  }

  return async (payloads, lane = '') => {
    const topic = options.topic ?? /^([\w.-]+)\/\d+$/.exec(lane)?.[1]
    const facts = new Map<string, string>()
    for (const id of new Set(payloads.map((payload) => (payload === null ? undefined : unframe(payload)?.id)))) {
      if (id === undefined) continue
      try {
        facts.set(FACTS.writerSchema(id), await schemaWith(id, topic))
      } catch (error) {
        if (!(error instanceof PdpaError)) throw error
        // Not cached, since the id may be registered a moment later.
        const problem = [error.message, error.hint].filter(Boolean).join('; ')
        facts.set(FACTS.problem(id), `the registry has no usable schema with the id ${id}: ${problem}`)
      }
    }
    return facts
  }
}

function outputIds(scope: Scope): Lookup {
  const { admitted, options, format } = scope
  const schemas = admitted.map((event) => ({ event, ...format.schemaFor(event) }))
  const several = new Set(schemas.map(({ text }) => text)).size > 1
  // One subject is one schema's history, so unrelated records cannot share it.
  const shared = !several || options.useLatestVersion
  const pattern = options.subject ?? (options.topic ? `${options.topic}-${shared ? 'value' : '{record}'}` : '{record}')
  if (options.useLatestVersion && pattern.includes('{record}') && several) {
    const hint = 'name the subject without {record}, or have the output take only one event'
    throw new PdpaError('bad-input', 'useLatestVersion needs one subject for the whole output', { hint })
  }

  async function enrolAll(): Promise<Facts> {
    const facts = new Map<string, string>()
    let id: SchemaId | undefined
    for (const { event, text, record } of schemas) {
      const subject = pattern.replaceAll('{record}', () => record)
      try {
        if (id === undefined || !shared) id = idToWrite(await enrol(subject, text, facts, scope), options)
      } catch (error) {
        throw error instanceof PdpaError ? unusableSubject(subject, error) : error
      }
      facts.set(FACTS.idFor(event), String(id))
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

function unusableSubject(subject: string, { code, message, hint }: PdpaError): PdpaError {
  if (code === 'unsupported')
    return new PdpaError('carrier-failed', `the schema of "${subject}" cannot be used: ${message}`, { hint })
  return new PdpaError('carrier-failed', `the schema registry refused "${subject}": ${message}`, {
    hint: 'give a schema that the subject accepts, or name another subject',
  })
}

/** Gives what the registry says of the schema with which to write. */
async function enrol(subject: string, schema: string, facts: Map<string, string>, scope: Scope): Promise<JsonObject> {
  const { registry, options, format } = scope
  const path = `/subjects/${encodeURIComponent(subject)}`
  if (options.useLatestVersion) {
    const latest = await registry(`${path}/versions/latest`)
    facts.set(FACTS.given, await usableText(latest, scope))
    return latest
  }
  const check = (answer: JsonObject = {}): void => checkRules(answer, 'output', options.ignoreRules)
  const registers = options.autoRegister !== false
  // A version of ours would lack the tags that the subject's rules go by, and would be the latest for every writer.
  if (registers) check(await ifPresent(registry(`${path}/versions/latest`)))
  // Registries from before there were other types know no such member.
  const body: JsonObject = format.schemaType === 'AVRO' ? { schema } : { schema, schemaType: format.schemaType }
  const answer = await registry(registers ? `${path}/versions` : path, body)
  // The registry adds its default rules to a new version, but may answer with the id alone.
  const whole = answer.schema === undefined ? await ifPresent(registry(pathOf(idIn(answer), subject))) : answer
  check(whole)
  return { ...whole, ...answer }
}

function idToWrite(answer: JsonObject, { idInHeader }: RegistryParameters): SchemaId {
  if (!idInHeader) return idIn(answer)
  if (isUuid(answer.guid)) return answer.guid
  throw new PdpaError('unsupported', 'the registry gives it no GUID, which a header needs', {
    hint: 'leave out idInHeader, and the id goes before the value',
  })
}

function idIn({ id }: JsonObject): number {
  if (typeof id !== 'number') throw new Error("the schema registry's answer has no id")
  return id
}
