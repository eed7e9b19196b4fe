// A stored Avro value as ECMASCRIPT logic sees it.
import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import { decodeItem } from '../item-codec.ts'
import { memoize } from '../memo.ts'
import { toPlain } from '../plain.ts'
import { exactLong, onlyBranch } from './datum.ts'
import { escapeName, restoreName } from './names.ts'
import { ARRAY, BOXES, BYTES, FIXED, MAP, RECORD, SYMBOL, storedBranch } from './stored.ts'
import { arrayOf, objectOf, PLAIN } from './to-plain.ts'
import type { AvroType } from './types.ts'
import { branchFor, isObject } from './unions.ts'

const itemsIn = (stored: Json | undefined): Json[] => (stored as [string, Json[]])[1]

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

/** A precision counts only when a decimal is written. */
const decimalWithScale = memoize(
  (scale: Json): AvroType => ({ kind: 'bytes', attributes: { logicalType: 'decimal', precision: 1, scale } }),
)
const ANY_BYTES: AvroType = { kind: 'bytes', attributes: {} }

function bytesOf(text: string, type: AvroType | undefined, scale: Json | undefined): unknown {
  const bytes = Buffer.from(text, 'latin1')
  if (scale !== undefined) return PLAIN.leaf(bytes, decimalWithScale(scale))
  const fits = type?.kind === 'bytes' || (type?.kind === 'fixed' && type.size === bytes.length)
  return PLAIN.leaf(bytes, fits ? type : ANY_BYTES)
}
