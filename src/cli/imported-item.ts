// An item of an export may have been edited, so it is held to its album's type as `context put` holds a value.
import { exceedsBytes, MAX_ITEM_BYTES, tooLong } from '../ops/limits.ts'
import { type Json, parseJson } from '../text/json.ts'
import { decodeItem, encodeItem } from '../values/item-codec.ts'
import { writeJson } from '../values/json-values.ts'
import type { ValueType } from '../values/value-type.ts'

/** The text to store. Throws if the item does not fit. */
export function importedItem(item: Json, type: ValueType): string {
  let hasNull = false
  const text = JSON.stringify(item, (_, member) => {
    hasNull ||= member === null
    return member
  })
  if (exceedsBytes(text, MAX_ITEM_BYTES)) throw new Error(tooLong('it', MAX_ITEM_BYTES))
  const value = decodeItem(text)
  if (!isStoredAs(text, value, type)) return encodeItem(type.fromJson(parseJson(writeJson(value))))
  // Logic may store a record of which it has filled only a part, so only a whole one is held to its schema.
  if (type.schema.flavour.toLowerCase() !== 'java' && !hasNull) type.fromJson(parseJson(type.toJson(value)))
  return text
}

/** True if logic that put the value would have stored just this text. */
function isStoredAs(text: string, value: unknown, type: ValueType): boolean {
  try {
    return encodeItem(type.coerce(value)) === text
  } catch {
    return false
  }
}

/** Throws if `JSON.parse` would round an integer of the line. */
export function checkExact(line: string): void {
  if (!/[:,[]\s*-?\d{16}/.test(line)) return
  JSON.stringify(parseJson(line), (_, member) => {
    if (typeof member !== 'bigint') return member
    if (String(Number(member)) === String(member)) return null
    throw new Error(`${member} would be rounded; write ["java.lang.Long","${member}"]`)
  })
}
