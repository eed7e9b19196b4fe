// Where a value came from. Rhino treats a string from Java unlike a string of the script's own, and we hold both
// as the same thing, so the difference has to be told from the script's text.

import { idOf } from '../../model/keys.ts'
import { scopeOf } from '../../model/logic-scope.ts'
import type { LogicSite } from '../../model/logic-sites.ts'
import type { Key, Model } from '../../model/model.ts'
import { parseAvro } from '../../values/avro/parse.ts'
import { type AvroType, soleBranch } from '../../values/avro/types.ts'
import { memoize } from '../../values/memo.ts'
import { NUMBER_TYPES } from '../../values/numbers.ts'
import { JavaNumber } from '../values/numbers.ts'

export type Origin =
  /** A primitive or parsed JSON: the script's own through and through. */
  | { readonly kind: 'plain' }
  /** An object or function that the script made, which may hold anything. */
  | { readonly kind: 'own' }
  /** A Java package, class or static member. */
  | { readonly kind: 'name'; readonly path: string }
  /** `executor` or a part of it, such as `inFields`. An album knows its items. */
  | { readonly kind: 'engine'; readonly part: string; readonly item?: Origin | undefined }
  | JavaOrigin
  | { readonly kind: 'unknown' }

export interface JavaOrigin {
  readonly kind: 'java'
  /** True if it may be a string, number or boolean, which Rhino wraps in an object. */
  readonly boxed: boolean
  /** The class that the model or Java declares for it. */
  readonly type?: string | undefined
  /** The Avro type that the model declares for it. */
  readonly avro?: AvroType | undefined
  /** An object of its very class. */
  readonly sample?: object | undefined
}

export const PLAIN: Origin = { kind: 'plain' }
export const OWN: Origin = { kind: 'own' }
export const UNKNOWN: Origin = { kind: 'unknown' }
export const JAVA_OBJECT: JavaOrigin = { kind: 'java', boxed: false }
export const JAVA_VALUE: JavaOrigin = { kind: 'java', boxed: true }

const BOXES = ['String', 'Boolean', 'Object', ...NUMBER_TYPES].map((name) => `java.lang.${name}`)

export const ofClass = (type: string): JavaOrigin => ({ kind: 'java', boxed: BOXES.includes(type), type })
export const JAVA_ARRAY: JavaOrigin = ofClass('java.lang.Object[]')
export const JAVA_STRING: JavaOrigin = ofClass('java.lang.String')

export const isOwn = ({ kind }: Origin): boolean => kind === 'plain' || kind === 'own'

export const isAlbum = (origin: Origin): boolean => origin.kind === 'engine' && origin.part === 'album'

export const classOf = (origin: Origin): string | undefined => (origin.kind === 'java' ? origin.type : undefined)

/** False if the value is surely no `JavaNumber`. */
export function mayBeNumber(origin: Origin): boolean {
  if (origin.kind !== 'java') return origin.kind === 'unknown' || origin.kind === 'name'
  if (origin.sample) return origin.sample instanceof JavaNumber
  return origin.type === undefined || (origin.boxed && !/(?:String|Boolean)$/.test(origin.type))
}

export function mayBeLong(origin: Origin): boolean {
  return mayBeNumber(origin) && !/(?:Byte|Short|Integer|Float|Double)$/.test(classOf(origin) ?? '')
}

/** What is true of both. Gives `a` itself if `b` adds nothing. Undefined stands for null, which fits any origin. */
export function join(a: Origin | undefined, b: Origin | undefined): Origin | undefined {
  if (!a || !b || a.kind === 'unknown') return a ?? b
  if (isOwn(a) && isOwn(b)) return b.kind === 'own' ? OWN : a
  if (a.kind === 'name' && b.kind === 'name' && a.path === b.path) return a
  if (a.kind === 'engine' && b.kind === 'engine' && a.part === b.part) {
    const item = join(a.item, b.item)
    return item === a.item ? a : { ...a, item }
  }
  if (a.kind !== 'java' || b.kind !== 'java') return UNKNOWN
  const boxed = a.boxed || b.boxed
  const type = a.type === b.type ? a.type : undefined
  const sample = a.sample?.constructor === b.sample?.constructor ? a.sample : undefined
  const avro = a.avro === b.avro ? a.avro : undefined
  const isSame = boxed === a.boxed && type === a.type && sample === a.sample && avro === a.avro
  return isSame ? a : { kind: 'java', boxed, type, sample, avro }
}

/** What a model says of the values that one piece of logic is handed. Where a name has several schemas, what is true of all. */
export interface DeclaredValues {
  readonly fields: ReadonlyMap<string, Origin | undefined>
  readonly items: ReadonlyMap<string, Origin | undefined>
}

const STRUCTURED = /"type"\s*:\s*"(?:record|map|array|object)"/

/** Undefined for a broken schema, which is reported where it is compiled. */
const avroTypeOf = memoize((definition: string): AvroType | undefined => {
  try {
    return parseAvro(definition)
  } catch {
    return undefined
  }
})

/** The Avro type of a value, leaving aside that it may be null. */
export function avroOf(origin: Origin): AvroType | undefined {
  const type = origin.kind === 'java' ? origin.avro : undefined
  return type?.kind === 'union' ? soleBranch(type) : type
}

export function declaredValues(site: LogicSite, model: Model): DeclaredValues {
  const { inEvents = model.events, albums } = scopeOf(site, model)
  const bySchema = new Map(
    model.schemas.map(({ key, flavour, definition }) => {
      if (flavour === 'Java') return [idOf(key), ofClass(definition)]
      const origin = STRUCTURED.test(definition) ? JAVA_OBJECT : JAVA_VALUE
      return [idOf(key), flavour === 'Avro' ? { ...origin, avro: avroTypeOf(definition) } : origin]
    }),
  )
  function byName(declarations: readonly { name: string; schema: Key }[]): Map<string, Origin | undefined> {
    const origins = new Map<string, Origin | undefined>()
    for (const { name, schema } of declarations) origins.set(name, join(origins.get(name), bySchema.get(idOf(schema))))
    return origins
  }
  return {
    fields: byName(inEvents.flatMap(({ fields }) => fields)),
    items: byName(albums.map(({ key, itemSchema }) => ({ name: key.name, schema: itemSchema }))),
  }
}
