// Confluent's framing: a record starts with a zero and the id of its writer's schema, or with a one and its GUID.
import { bytesOf, type Payload } from '../../text/payload.ts'
import { uuidText } from '../../text/uuid.ts'
import type { EventType } from '../../values/events.ts'
import { badEvent } from '../headers.ts'
import type { Facts } from '../protocol.ts'

const [ID_PREFIX_LENGTH, GUID_PREFIX_LENGTH] = [5, 17]

export type SchemaId = number | string

export interface Framed {
  readonly id: SchemaId
  readonly body: Buffer
}

/** The names of the facts that a lookup hands to the codecs. */
export const FACTS = {
  /** The handler's own schema, if it comes from a file or from the registry. */
  given: 'given',
  writerSchema: (id: SchemaId): string => `schema ${id}`,
  /** Why records with the id cannot be read. */
  problem: (id: SchemaId): string => `problem ${id}`,
  idFor: ({ id }: EventType): string => `id for ${id}`,
} as const

export function unframe(payload: Payload): Framed | undefined {
  const magic = typeof payload === 'string' ? payload.charCodeAt(0) : payload[0]
  if (magic !== 0 && magic !== 1) return undefined
  const bytes = bytesOf(payload)
  if (bytes.length < (magic === 0 ? ID_PREFIX_LENGTH : GUID_PREFIX_LENGTH)) return undefined
  if (magic === 0) return { id: bytes.readUInt32BE(1), body: bytes.subarray(ID_PREFIX_LENGTH) }
  const guid = uuidText(bytes.subarray(1, GUID_PREFIX_LENGTH))
  return { id: guid, body: bytes.subarray(GUID_PREFIX_LENGTH) }
}

/** Takes an id's digits, or a GUID. */
export function prefixFor(id: string): Buffer {
  if (id.includes('-')) return Buffer.from(`01${id.replaceAll('-', '')}`, 'hex')
  const prefix = Buffer.alloc(ID_PREFIX_LENGTH)
  prefix.writeUInt32BE(Number(id), 1)
  return prefix
}

/** Throws what the registry had against the id, if it gave no schema. */
export function writerSchemaText(id: SchemaId, facts: Facts): string {
  const text = facts.get(FACTS.writerSchema(id))
  if (text === undefined) throw badEvent(facts.get(FACTS.problem(id)) ?? `schema ${id} has not been looked up`)
  return text
}

export function registeredPrefix(event: EventType, facts: Facts): Buffer {
  const id = facts.get(FACTS.idFor(event))
  if (id === undefined) throw badEvent(`no schema has been registered for event "${event.name}"`)
  return prefixFor(id)
}
