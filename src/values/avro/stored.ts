// Avro values in albums. They are stored as APEX's flavours store theirs, so a policy can change its flavour and keep
// its context. Each record, array, symbol and fixed names its type as NAME#FINGERPRINT, and spells out its contents.
import { hexCodeOf } from '../../text/characters.ts'
import { isJsonObject, type Json } from '../../text/json.ts'
import { type Builder, onlyBranch } from './datum.ts'
import { escapeName, restoreName } from './names.ts'
import { type AvroType, fullName, type UnionType } from './types.ts'
import { storedReference } from './write-schema.ts'

const GENERIC = 'org.apache.avro.generic.GenericData$'
export const [RECORD, ARRAY, SYMBOL, FIXED] = [
  `${GENERIC}Record`,
  `${GENERIC}Array`,
  `${GENERIC}EnumSymbol`,
  `${GENERIC}Fixed`,
]
export const [BYTES, MAP] = ['java.nio.ByteBuffer', 'java.util.LinkedHashMap']
export const BOXES = new Map([
  ['int', 'java.lang.Integer'],
  ['long', 'java.lang.Long'],
  ['float', 'java.lang.Float'],
  ['double', 'java.lang.Double'],
])

const list = (items: Json[]): Json => ['array', items]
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

export function storedBranch(stored: Json, union: UnionType): AvroType | undefined {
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
