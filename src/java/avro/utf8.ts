// Java's Avro decodes a string as a `Utf8`, which equals no text. Here it is a string, so a comparison or a lookup could
// succeed that never does in APEX. Compiled logic asks here at the places where that may be, and is refused if it is.
import { describeValue } from '../../values/describe.ts'
import { illegalArgument } from '../values/java-object.ts'
import { DecodedMap, GenericRecord } from './generic.ts'

export const UTF8 = 'org.apache.avro.util.Utf8'

/** The member of a record, if it is a `Utf8` in APEX. */
export function utf8At(record: unknown, name: string): string | undefined {
  return record?.constructor === GenericRecord ? GenericRecord.utf8At(record as GenericRecord, name) : undefined
}

export function refuseMatch(utf8: string): never {
  const problem = `${describeValue(utf8)} is a Utf8 of Avro's, which in APEX never matches text`
  throw illegalArgument(`${problem}; call its toString()`)
}

/** Sees a map before a lookup with text as the key. */
export function keyedByText(map: unknown): unknown {
  if (map?.constructor !== DecodedMap) return map
  const decoded = map as DecodedMap
  function checked(key: string): string {
    if (!DecodedMap.hasUtf8Key(decoded, key)) return key
    const problem = `the key ${describeValue(key)} of this Avro map is a Utf8, which in APEX no text finds`
    throw illegalArgument(`${problem}; look for new ${UTF8}(…)`)
  }
  return {
    get: (key: string) => decoded.get(checked(key)),
    containsKey: (key: string) => decoded.containsKey(checked(key)),
    getOrDefault: (key: string, fallback: unknown) => decoded.getOrDefault(checked(key), fallback),
  }
}

export const LOOKUPS: readonly string[] = ['get', 'containsKey', 'getOrDefault']
