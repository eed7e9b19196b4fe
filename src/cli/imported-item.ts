// An item of an export may have been edited, so it is held to its album's type as `context put` holds a value.

import { exceedsBytes, MAX_ITEM_BYTES, tooLong } from '../ops/limits.ts'
import { fitsDouble, mayHoldUnfitNumber, whyUnfit } from '../text/decimals.ts'
import { type Json, parseJson, parseLenientJson } from '../text/json.ts'
import { notA } from '../values/describe.ts'
import { decodeItem, encodeItem } from '../values/item-codec.ts'
import { writeJson } from '../values/json-values.ts'
import { toPlain } from '../values/plain.ts'
import type { ValueType } from '../values/value-type.ts'

/** The text to store. Throws if the item does not fit. */
export function importedItem(item: Json, type: ValueType): string {
  const text = JSON.stringify(item)
  if (exceedsBytes(text, MAX_ITEM_BYTES)) throw new Error(tooLong('it', MAX_ITEM_BYTES))
  const value = decodeItem(text, type)
  const asPut = (): unknown => type.fromJson(parseJson(writeJson(value)))
  switch (type.schema.flavour) {
    case 'Java':
      // Java reads every word but "true" as false.
      if (type.schema.definition === 'java.lang.Boolean' && typeof item === 'string' && !/^(?:true|false)$/i.test(item))
        throw notA('boolean', item)
      return isStoredAs(text, value, type) ? text : encodeItem(asPut())
    case 'Avro':
      if (!Array.isArray(item)) return encodeItem(type.coerce(value))
      // Logic may store a record of which it has filled only a part.
      if (holdsNull(item)) toPlain(value, type)
      else type.coerce(value)
      return text
    default:
      // Each flavour of logic stores these in a form of its own, which must stay.
      asPut()
      return text
  }
}

function holdsNull(json: Json): boolean {
  return json === null || (typeof json === 'object' && Object.values(json).some(holdsNull))
}

/** True if logic that put the value would have stored just this text. */
function isStoredAs(text: string, value: unknown, type: ValueType): boolean {
  try {
    return encodeItem(type.coerce(value)) === text
  } catch {
    return false
  }
}

/** Throws if `JSON.parse` would round a number of the line. */
export function checkExact(line: string): void {
  if (!/[:,[]\s*-?\d{16}/.test(line) && !mayHoldUnfitNumber(line)) return
  parseLenientJson(line, {
    onNumber(text) {
      const isInteger = /^-?\d+$/.test(text)
      if (!isInteger && !fitsDouble(text)) throw new Error(whyUnfit(text))
      if (isInteger && text.length > 15 && String(Number(text)) !== text)
        throw new Error(`${text} would be rounded; write ["java.lang.Long","${text}"]`)
    },
  })
}
