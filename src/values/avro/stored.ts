// Avro values in albums. They are stored as APEX's flavours store theirs, so a policy can change its flavour and keep
// its context. Each record, array, symbol and fixed names its type as NAME#FINGERPRINT, and spells out its contents.
import { hexCodeOf } from '../../text/characters.ts'
import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import { decodeItem } from '../item-codec.ts'
import { toPlain } from '../plain.ts'
import { type Builder, exactLong, onlyBranch } from './datum.ts'
import { logicalTypeOf } from './logical.ts'
import { escapeName, restoreName } from './names.ts'
import { arrayOf, objectOf, PLAIN } from './to-plain.ts'
import { type AvroType, fullName, type UnionType } from './types.ts'
import { branchFor, isObject } from './unions.ts'
import { storedReference } from './write-schema.ts'

const GENERIC = 'org.apache.avro.generic.GenericData$'
const [RECORD, ARRAY, SYMBOL, FIXED] = [
  `${GENERIC}Record`,
  `${GENERIC}Array`,
  `${GENERIC}EnumSymbol`,
  `${GENERIC}Fixed`,
]
const [BYTES, MAP] = ['java.nio.ByteBuffer', 'java.util.LinkedHashMap']
const BOXES = new Map([
  ['int', 'java.lang.Integer'],
  ['long', 'java.lang.Long'],
  ['float', 'java.lang.Float'],
  ['double', 'java.lang.Double'],
])

const list = (items: Json[]): Json => ['array', items]
const itemsIn = (stored: Json | undefined): Json[] => (stored as [string, Json[]])[1]
const numberText = (value: unknown): string => (Object.is(value, -0) ? '-0' : String(value))

/** APEX's flavours spell a map's keys as they do names. A key that is spelled so already must not be taken for another. */
function storedKey(key: string): string {
  const escaped = escapeName(key)
  return restoreName(escaped) === key ? escaped : key.replace(/./gs, (unit) => `_U${hexCodeOf(unit)}_`)
}

export const STORED: Builder<Json> = {
  leaf(value, type) {
    if (type.kind === 'enum') return [SYMBOL, { '@': storedReference(type), symbol: value as string }]
    if (typeof value === 'bigint') return ['java.lang.Long', String(value)]
    if (typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0)))
      return ['number', numberText(value)]
    if (!Buffer.isBuffer(value)) return value
    const bytes = value.toString('latin1')
    const pair = type.kind === 'fixed' ? [FIXED, { '@': storedReference(type), bytes }] : [BYTES, bytes]
    // A later version of the type may have another scale, by which these bytes would be another amount.
    return type.attributes.logicalType === 'decimal' ? [...pair, type.attributes.scale ?? 0] : pair
  },
  array: (items, type) => [ARRAY, { '@': storedReference(type), items: list(items) }],
  map: (entries) => [MAP, list(entries.map(([key, member]) => list([storedKey(key), member])))],
  record(members, type) {
    const entries = type.fields.map(({ name }, index) => [name, members[index]])
    return [RECORD, Object.fromEntries([['@', storedReference(type)], ...entries])]
  },
  branch(value, branch, union) {
    const box = BOXES.get(branch.kind)
    if (!box || onlyBranch(union) || storedBranch(value, union) === branch) return value
    return [box, Array.isArray(value) ? (value[1] as string) : numberText(value)]
  },
}

function storedBranch(stored: Json, union: UnionType): AvroType | undefined {
  const { branches } = union
  const [tag, payload] = Array.isArray(stored) ? stored : []
  const named = (name: string | undefined) => branches.find((branch) => fullName(branch) === name)
  if (tag === BYTES) return named('bytes')
  if (isJsonObject(payload) && typeof payload['@'] === 'string') return named(payload['@'].replace(/#[^#]*$/, ''))
  if (String(tag).endsWith('Map')) return named('map')
  const boxed = named([...BOXES].find(([, box]) => box === tag)?.[0])
  if (boxed || typeof stored === 'string') return boxed ?? named('string')
  const number = tag === 'number' ? Number(payload) : stored
  if (typeof number !== 'number') return undefined
  // This is the order in which APEX's flavours take a number that has no box.
  const whole = Number.isInteger(number) ? [...((number | 0) === number ? ['int'] : []), 'long'] : []
  return [...whole, 'double', 'float'].map(named).find(Boolean)
}

/** Gives what `PLAIN` would build. An item may be older than its type, which is thus only a guide to what it holds. */
export function plainOfStored(stored: Json, type: AvroType | undefined): unknown {
  if (stored === null) return null
  if (type?.kind === 'union') {
    const known = onlyBranch(type) ?? storedBranch(stored, type)
    const value = plainOfStored(stored, known)
    // A record that the union has lost must not pass for one that it has kept.
    const branch = known ?? (isObject(value) ? formerRecord(stored) : branchFor(type, value))
    return branch ? PLAIN.branch(value, branch, type) : value
  }
  if (isJsonObject(stored)) return members(Object.entries(stored), type)
  if (!Array.isArray(stored)) return stored
  const [tag, payload, scale] = stored as [string, JsonObject, Json | undefined]
  const items = (all: Json[]) =>
    arrayOf(all.map((item) => plainOfStored(item, type?.kind === 'array' ? type.items : undefined)))
  if (tag === RECORD)
    return members(
      Object.entries(payload).filter(([name]) => name !== '@'),
      type,
    )
  if (tag === ARRAY) return items(itemsIn(payload.items))
  if (tag === 'array') return items(itemsIn(stored))
  if (tag === 'java.util.ArrayList') return items(itemsIn(payload))
  if (tag === MAP || tag === 'java.util.HashMap') return members(itemsIn(payload).map(itemsIn) as [Json, Json][], type)
  if (tag === SYMBOL) return payload.symbol
  if (tag === BYTES || tag === FIXED) return bytesOf(String(tag === FIXED ? payload.bytes : payload), type, scale)
  if (tag === 'java.lang.Long') return exactLong(BigInt(String(payload)))
  if (tag === 'number' || [...BOXES.values()].includes(tag))
    return (type?.kind === 'float' ? Math.fround : Number)(Number(payload))
  return toPlain(decodeItem(JSON.stringify(stored)), undefined)
}

function formerRecord(stored: Json): AvroType | undefined {
  const [tag, payload] = Array.isArray(stored) ? stored : []
  if (tag !== RECORD || !isJsonObject(payload)) return undefined
  return {
    kind: 'record',
    name: String(payload['@']).replace(/#[^#]*$/, ''),
    fields: [],
    indexOf: new Map(),
    attributes: {},
  }
}

function members(entries: readonly [Json, Json][], type: AvroType | undefined): unknown {
  function typeAt(name: string): AvroType | undefined {
    if (type?.kind === 'record') return type.fields[type.indexOf.get(escapeName(name)) ?? -1]?.type
    return type?.kind === 'map' ? type.values : undefined
  }
  return objectOf(
    entries.map(([key, member]) => [restoreName(String(key)), plainOfStored(member, typeAt(String(key)))]),
  )
}

const ANY_BYTES: AvroType = { kind: 'bytes', attributes: {} }

function bytesOf(text: string, type: AvroType | undefined, scale: Json | undefined): unknown {
  const bytes = Buffer.from(text, 'latin1')
  if (scale !== undefined && !(type && logicalTypeOf(type) && scale === (type.attributes.scale ?? 0)))
    return PLAIN.leaf(bytes, { kind: 'bytes', attributes: { logicalType: 'decimal', precision: 1, scale } })
  const fits = type?.kind === 'bytes' || (type?.kind === 'fixed' && type.size === bytes.length)
  return PLAIN.leaf(bytes, fits ? type : ANY_BYTES)
}
