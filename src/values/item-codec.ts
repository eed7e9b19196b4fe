// The text in which album items are stored. It is JSON, in which every array is a pair of a tag and a
// payload: ["array",[1,2]], ["java.lang.Long","9007199254740993"]. Tags are stored data, so
// one that has been released stays readable for good.
import { types } from 'node:util'
import { PdpaError } from '../errors/errors.ts'
import { entriesOf, JavaMap, JavaSet } from '../java/collections/java-map.ts'
import { LinkedHashMap } from '../java/collections/maps.ts'
import { LinkedHashSet } from '../java/collections/sets.ts'
import { describeValue, JavaException, JavaObject } from '../java/values/java-object.ts'
import { exactNumber } from '../java/values/numbers.ts'
import { JDK_FORMS, type StoredForm } from '../java/values/stored-forms.ts'
import { type Json, setMember } from '../text/json.ts'
import { checkDepth } from './json-values.ts'
import type { ValueType } from './value-type.ts'

export type { StoredForm }

/** One level of a value can be several here: a map is saved as a list of pairs, behind its tag. */
const STEPS_PER_LEVEL = 4

const forms = new Map<string, StoredForm<unknown, unknown>>(Object.entries(JDK_FORMS))

/** The method of an object that spells out its own stored JSON. */
export const STORED_FORM: unique symbol = Symbol('storedForm')

interface SelfStoring {
  [STORED_FORM]?(): Json
}

/** Lets objects whose `className` is `tag` into albums. */
export function defineStoredForm<T, S>(tag: string, form: StoredForm<T, S>): void {
  forms.set(tag, form)
}

// The numbers that JSON cannot hold: NaN, the infinities and -0.
defineStoredForm('number', { save: (value: number) => (value === 0 ? '-0' : String(value)), load: Number })
defineStoredForm('BigInt', { save: (value: bigint) => String(value), load: BigInt })
defineStoredForm('Date', { save: (date: Date) => date.getTime(), load: (time) => new Date(time) })
defineStoredForm('Map', { save: (map: Map<unknown, unknown>) => [...map], load: (entries) => new Map(entries) })
defineStoredForm('Set', { save: (set: Set<unknown>) => [...set], load: (items) => new Set(items) })

export function encodeItem(value: unknown): string {
  return JSON.stringify(tagged(value, 0))
}

export function decodeItem(text: string, type?: ValueType): unknown {
  const json = JSON.parse(text)
  return type?.readItem ? type.readItem(json) : untagged(json)
}

function tagged(value: unknown, depth: number): Json {
  if (typeof value === 'string' || typeof value === 'boolean') return value
  if (value === null || value === undefined) return null
  if (typeof value === 'number' && Number.isFinite(value) && !Object.is(value, -0)) return value
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) return tagged(exactNumber(value), depth)
  checkDepth(depth / STEPS_PER_LEVEL)
  if (Array.isArray(value)) return ['array', Array.from(value, (item) => tagged(item, depth + 1))]
  const own = (value as SelfStoring)[STORED_FORM]?.()
  if (own !== undefined) return own

  const tag = tagOf(value)
  if (tag === 'Object') {
    const object: Record<string, Json> = {}
    for (const [name, member] of Object.entries(value)) {
      if (member !== undefined) setMember(object, name, tagged(member, depth + 1))
    }
    return object
  }
  const form = forms.get(tag)
  if (form) return [tag, tagged(form.save(value), depth + 1)]
  // A view, such as an event's fields, is stored as a copy.
  if (value instanceof JavaMap) return tagged(new LinkedHashMap(entriesOf(value)), depth)
  if (value instanceof JavaSet) return tagged(new LinkedHashSet(value), depth)
  if (types.isBoxedPrimitive(value)) return tagged(value.valueOf(), depth)
  throw new PdpaError(
    'bad-value',
    `${tag === 'Function' || value instanceof JavaObject ? describeValue(value) : `a ${tag}`} cannot be stored in an album`,
  )
}

function tagOf(value: unknown): string {
  if (typeof value === 'number') return 'number'
  if (value instanceof JavaException) return 'java.lang.Throwable'
  // The built-in tag, unlike `instanceof`, also knows the objects of a script's realm.
  return value instanceof JavaObject ? value.className : Object.prototype.toString.call(value).slice(8, -1)
}

function untagged(json: Json): unknown {
  if (typeof json !== 'object' || json === null) return json
  if (!Array.isArray(json)) {
    const object: Record<string, unknown> = json
    for (const [name, member] of Object.entries(json)) {
      if (typeof member === 'object') setMember(object, name, untagged(member))
    }
    return object
  }
  const [tag, payload = null] = json
  if (tag === 'array' && Array.isArray(payload)) return payload.map(untagged)
  const form = forms.get(String(tag))
  if (form) return form.load(untagged(payload))
  throw new PdpaError('bad-value', `a stored item has the type "${tag}", which this program does not know`)
}
