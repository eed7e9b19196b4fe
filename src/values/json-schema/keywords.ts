// Finds the rules of a schema that its validator would pass over.
import { nearest } from '../../errors/suggest.ts'
import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import type { UnappliedRule } from '../value-type.ts'

export interface Vocabulary {
  readonly draft: string
  readonly keywords: ReadonlySet<string>
  /** Undefined if the draft checks no format. */
  readonly formats: ReadonlySet<string> | undefined
  readonly ignoresRefSiblings: boolean
}

const words = (text: string): string[] => text.split(/\s+/)

const HOLD_SCHEMAS = words(`items prefixItems additionalItems unevaluatedItems contains additionalProperties
  unevaluatedProperties propertyNames allOf anyOf oneOf not if then else`)
const HOLD_NAMED_SCHEMAS = words('properties patternProperties definitions $defs dependencies dependentSchemas')
const OF_SOME_DRAFTS = words(`prefixItems additionalItems unevaluatedItems unevaluatedProperties dependentRequired
  dependentSchemas minContains maxContains $dynamicRef $recursiveRef`)
const ANNOTATIONS = words(`$schema $id id $anchor $comment $defs definitions title description default examples example
  deprecated readOnly writeOnly contentEncoding contentMediaType contentSchema discriminator externalDocs xml`)

/** A schema and all those within it, each with its JSON pointer. */
export function* subschemasOf(schema: Json | undefined, pointer = '#'): Generator<[JsonObject, string]> {
  if (!isJsonObject(schema)) return
  yield [schema, pointer]
  for (const [keyword, held] of Object.entries(schema)) {
    const holdsOne = HOLD_SCHEMAS.includes(keyword)
    if (holdsOne && !Array.isArray(held)) yield* subschemasOf(held, `${pointer}/${keyword}`)
    else if (holdsOne || HOLD_NAMED_SCHEMAS.includes(keyword))
      for (const [name, inner] of Object.entries<Json>(Object(held)))
        yield* subschemasOf(inner, `${pointer}/${keyword}/${name}`)
  }
}

export function findUnappliedRules(definition: Json, vocabulary: Vocabulary): UnappliedRule[] {
  return [...subschemasOf(definition)].flatMap(([schema, pointer]) =>
    Object.keys(schema).flatMap((keyword) => {
      if (ANNOTATIONS.includes(keyword) || keyword.startsWith('x-')) return []
      const found = whyUnapplied(keyword, schema, vocabulary)
      return found ? { ...found, message: `"${keyword}" at ${pointer} is not applied: ${found.message}` } : []
    }),
  )
}

function whyUnapplied(keyword: string, schema: JsonObject, vocabulary: Vocabulary): UnappliedRule | undefined {
  const { draft, keywords, formats, ignoresRefSiblings } = vocabulary
  const hint = 'name another draft in "$schema", or leave "$schema" out'
  if (!keywords.has(keyword)) {
    if (OF_SOME_DRAFTS.includes(keyword)) return { message: `${draft} does not have it`, hint, isCertain: true }
    const likely = nearest(
      keyword,
      [...keywords].filter((known) => !ANNOTATIONS.includes(known)),
    )
    // A short word is near some keyword by chance.
    if (likely && keyword.length > 5)
      return { message: 'it is no keyword', hint: `did you mean "${likely}"?`, isCertain: true }
    const remedy = likely
      ? `did you mean "${likely}"?`
      : 'put fields under "properties", and start a note of your own with "x-"'
    return { message: 'it is no keyword', hint: remedy, isCertain: false }
  }
  // Generators repeat the type beside a reference.
  if (ignoresRefSiblings && '$ref' in schema && keyword !== '$ref' && keyword !== 'type')
    return { message: `${draft} ignores what stands beside "$ref"`, hint: 'put both in "allOf"', isCertain: false }
  if (keyword !== 'format' || formats?.has(String(schema.format))) return undefined
  if (!formats) return { message: `${draft} checks no format, such as "${schema.format}"`, hint, isCertain: false }
  const likely = nearest(String(schema.format), formats)
  const remedy = likely ? `did you mean "${likely}"?` : 'write a "pattern" for it'
  return { message: `the format "${schema.format}" is not known`, hint: remedy, isCertain: false }
}
