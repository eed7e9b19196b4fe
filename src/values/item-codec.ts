// The text in which album items are stored. It is JSON, in which every array is a pair of a tag and a
// payload: ["array",[1,2]], ["java.lang.Long","9007199254740993"]. Tags are stored data, so
// one that has been released stays readable for good.
import { types } from 'node:util'
import { PdpaError } from '../errors/errors.ts'
import type { Json } from '../text/json.ts'
import { describeValue } from './describe.ts'
import { Instance } from './instance.ts'
import { checkDepth } from './json-values.ts'
import type { ValueType } from './value-type.ts'

/** How one class is stored. `S` is any value that can itself be stored. */
export interface StoredForm<T, S> {
  save(object: T): S
  load(saved: S): T
}

/** One level of a value can be several here: a map is saved as a list of pairs, behind its tag. */
const STEPS_PER_LEVEL = 4

const LONG = 'java.lang.Long'

/** The method of an object that spells out its own stored JSON. */
export const STORED_FORM: unique symbol = Symbol('storedForm')

interface SelfStoring {
  [STORED_FORM]?(): Json
}

const forms = new Map<string, StoredForm<unknown, unknown>>()
const families: [tag: string, includes: (value: unknown) => boolean][] = []
let hasMetUnknownTag = false

/** Lets objects whose `className` is `tag` into albums, and any others that `includes` admits and have no form. */
export function defineStoredForm<T, S>(
  tag: string,
  form: StoredForm<T, S>,
  includes?: (value: unknown) => boolean,
): void {
  forms.set(tag, form)
  if (includes) families.push([tag, includes])
}

/** True if `decodeItem` has failed for want of a form since this was last asked. */
export function lackedForm(): boolean {
  const lacked = hasMetUnknownTag
  hasMetUnknownTag = false
  return lacked
}

// The numbers that JSON cannot hold: NaN, the infinities and -0.
defineStoredForm('number', { save: (value: number) => (value === 0 ? '-0' : String(value)), load: Number })
defineStoredForm('BigInt', { save: (value: bigint) => String(value), load: BigInt })
defineStoredForm('Date', { save: (date: Date) => date.getTime(), load: (time) => new Date(time) })
defineStoredForm('Map', { save: (map: Map<unknown, unknown>) => [...map], load: (entries) => new Map(entries) })
defineStoredForm('Set', { save: (set: Set<unknown>) => [...set], load: (items) => new Set(items) })

export function encodeItem(value: unknown): string {
  const json = tagged(value, 0)
  // Counters are the commonest items, and a call of JSON's functions costs more than the rest of their update.
  return typeof json === 'number' ? String(json) : JSON.stringify(json)
}

export function decodeItem(text: string, type?: ValueType): unknown {
  const json = (startsWithDigit(text) && Number(text)) || JSON.parse(text)
  return type?.readItem ? type.readItem(json) : untagged(json)
}

const startsWithDigit = (text: string): boolean => text.charCodeAt(0) >= 0x30 && text.charCodeAt(0) <= 0x39

function tagged(value: unknown, depth: number): Json {
  if (typeof value === 'string' || typeof value === 'boolean') return value
  if (value === null || value === undefined) return null
  if (typeof value === 'number' && Number.isFinite(value) && !Object.is(value, -0)) return value
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value)
    return Number.isSafeInteger(Number(value)) ? Number(value) : [LONG, String(value)]
  checkDepth(depth / STEPS_PER_LEVEL)
  if (Array.isArray(value)) return ['array', [...value].map((item) => tagged(item, depth + 1))]
  const own = (value as SelfStoring)[STORED_FORM]?.()
  if (own !== undefined) return own

  const tag = tagOf(value)
  if (tag === 'Object') {
    // V8 copies a whole object several times as fast as it adds the members one by one.
    const object = { ...value } as Record<string, Json>
    for (const name in object) {
      const member = object[name]
      if (member !== undefined && typeof member !== 'string') object[name] = tagged(member, depth + 1)
    }
    return object
  }
  const formTag = forms.has(tag) ? tag : families.find(([, includes]) => includes(value))?.[0]
  const form = formTag && forms.get(formTag)
  if (form) return [formTag, tagged(form.save(value), depth + 1)]
  if (types.isBoxedPrimitive(value)) return tagged(value.valueOf(), depth)
  throw new PdpaError(
    'bad-value',
    `${tag === 'Function' || value instanceof Instance ? describeValue(value) : `a ${tag}`} cannot be stored in an album`,
  )
}

function tagOf(value: unknown): string {
  if (typeof value === 'number') return 'number'
  // The built-in tag, unlike `instanceof`, also knows the objects of a script's realm.
  return value instanceof Instance ? value.className : Object.prototype.toString.call(value).slice(8, -1)
}

function untagged(json: Json): unknown {
  if (typeof json !== 'object' || json === null) return json
  if (!Array.isArray(json)) {
    const object: Record<string, unknown> = json
    for (const name in json) {
      const member = json[name] as Json
      if (typeof member === 'object') object[name] = untagged(member)
    }
    return object
  }
  const [tag, payload = null] = json
  if (tag === 'array' && Array.isArray(payload)) return payload.map(untagged)
  const form = forms.get(String(tag))
  if (form) return form.load(untagged(payload))
  if (tag === LONG && !Number.isSafeInteger(Number(payload))) return BigInt(String(payload))
  hasMetUnknownTag = true
  throw new PdpaError('bad-value', `a stored item has the type "${tag}", which this program does not know`)
}
