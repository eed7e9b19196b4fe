// Sets Ajv up to accept and refuse what APEX's validator does.
import { createRequire } from 'node:module'
import type { Ajv, AnySchema, ErrorObject, Options, ValidateFunction } from 'ajv'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import { BadValue, parseText } from '../bad-value.ts'
import { checkDepth, writeJson } from '../json-values.ts'
import type { UnappliedRule } from '../value-type.ts'
import { follow, type Subject, useExactKeywords } from './exact-keywords.ts'
import { findUnappliedRules, subschemasOf } from './keywords.ts'

/** Gives the first fault of a value that holds no bigints, if it has any. `exact` is the value that it stands in for. */
export type Validator = (json: Json, exact?: Json) => BadValue | undefined

export interface JsonSchema {
  readonly validate: Validator
  /** The Java class of its values. */
  readonly className: string
  readonly unapplied: readonly UnappliedRule[]
}

interface Draft {
  readonly name: string
  readonly module: string
  readonly checksFormats: boolean
  readonly ignoresRefSiblings: boolean
}

const classic = (name: string, module: string): Draft => ({
  name,
  module,
  checksFormats: true,
  ignoresRefSiblings: true,
})
const modern = (name: string, module: string): Draft => ({
  name,
  module,
  checksFormats: false,
  ignoresRefSiblings: false,
})
const DRAFT_2019 = modern('draft/2019-09', 'ajv/dist/2019.js')
const DRAFT_2020 = modern('draft/2020-12', 'ajv/dist/2020.js')
const DRAFTS = [
  classic('draft-04', 'ajv-draft-04'),
  classic('draft-06', 'ajv'),
  classic('draft-07', 'ajv'),
  DRAFT_2019,
  DRAFT_2020,
]

// Compiling is synchronous, and a model should load only the drafts that it uses.
const require = createRequire(import.meta.url)

/** Java lets a pattern escape any punctuation, which JavaScript allows only outside its Unicode mode. */
function lenientRegExp(pattern: string, flags: string): RegExp {
  try {
    return new RegExp(pattern, flags)
  } catch (error) {
    // Outside that mode, an escape that only Java knows would quietly match its letter.
    if (/\\[pPAZzQEhHRG]/.test(pattern.replaceAll('\\\\', ''))) throw error
    return new RegExp(pattern)
  }
}

const OPTIONS: Options = {
  strict: false,
  validateSchema: false,
  logger: false,
  ownProperties: true,
  passContext: true,
  code: { regExp: Object.assign(lenientRegExp, { code: 'lenientRegExp' }) },
}

export function readJsonSchema(text: string): JsonSchema {
  const definition = approximate(parseText(text, 'the definition'))
  if (typeof definition !== 'boolean' && !isJsonObject(definition)) {
    throw new PdpaError('bad-input', 'a JSON Schema must be an object')
  }
  const { name: draft, module, checksFormats, ignoresRefSiblings } = draftOf(definition)
  // One instance for each schema, since two schemas may claim the same id.
  const options = { ...OPTIONS, validateFormats: checksFormats, ignoreKeywordsWithRef: ignoresRefSiblings }
  const ajv: Ajv = new (require(module))(options)
  if (checksFormats) require('ajv-formats')(ajv, { keywords: false })
  // Later drafts do not know "id", so it is an annotation like any other; Ajv would refuse it.
  if (module !== 'ajv-draft-04') ajv.removeKeyword('id')
  useExactKeywords(ajv)
  const validate = compile(ajv, definition)
  const keywords = new Set(Object.keys(ajv.RULES.keywords))
  const formats = checksFormats ? new Set(Object.keys(ajv.formats)) : undefined
  const { type } = Object(definition)
  return {
    validate: (json, exact = json) =>
      validate.call({ exact } satisfies Subject, json)
        ? undefined
        : explain(validate.errors?.at(-1) as ErrorObject, json),
    className: type === 'object' ? 'java.util.Map' : type === 'array' ? 'java.util.List' : 'java.lang.Object',
    unapplied: findUnappliedRules(definition, { draft, keywords, formats, ignoresRefSiblings }),
  }
}

export function holds(json: Json, test: (json: Json) => boolean, depth = 0): boolean {
  if (typeof json !== 'object' || json === null) return test(json)
  checkDepth(depth)
  return Object.values(json).some((member) => holds(member, test, depth + 1))
}

/** Ajv knows no bigints, so it sees the nearest doubles. The value itself stays exact. */
export function approximate(json: Json): Json {
  return holds(json, (leaf) => typeof leaf === 'bigint') ? JSON.parse(writeJson(json)) : json
}

function compile(ajv: Ajv, definition: JsonObject | boolean): ValidateFunction {
  try {
    return ajv.compile(tidied(definition)) as ValidateFunction
  } catch (cause) {
    const missing: unknown = Reflect.get(Object(cause), 'missingRef')
    if (missing === undefined) throw new PdpaError('bad-input', messageOf(cause), { cause })
    const hint = 'no schema is fetched; copy it under "definitions", and refer to it as "#/definitions/NAME"'
    throw new PdpaError('bad-input', `"$ref" leads to "${missing}", which is not in this schema`, { hint })
  }
}

function draftOf(definition: JsonObject | boolean): Draft {
  const uri = typeof definition === 'boolean' ? undefined : definition.$schema
  // Some generators name no draft in this way.
  if (uri === undefined || /^https?:\/\/json-schema\.org\/schema#?$/.test(String(uri))) {
    // Every rule is applied then. The last two drafts differ only in how they spell a tuple and a recursion.
    const isOlder = [...subschemasOf(definition)].some(
      ([schema]) => Array.isArray(schema.items) || '$recursiveRef' in schema,
    )
    return { ...(isOlder ? DRAFT_2019 : DRAFT_2020), checksFormats: true }
  }
  const name = /^https?:\/\/json-schema\.org\/(.+)\/schema#?$/.exec(String(uri))?.[1]
  const draft = DRAFTS.find((known) => known.name === name)
  if (draft) return draft
  const hint = 'use draft-04, -06, -07, 2019-09 or 2020-12, as in "http://json-schema.org/draft-07/schema#"'
  throw new PdpaError('unsupported', `"$schema" names the unknown draft "${uri}"`, { hint })
}

/** Schema generators repeat their "#…" ids, which Ajv refuses, and its own `$async` would make every value pass. */
function tidied(definition: JsonObject | boolean): AnySchema {
  const anchors = new Set<string>()
  return JSON.parse(JSON.stringify(definition), (name, value: unknown) => {
    if (name === '$async' && value === true) return undefined
    if (isJsonObject(value)) return withProtoChecked(value)
    if ((name !== '$id' && name !== 'id') || typeof value !== 'string' || !value.startsWith('#')) return value
    if (name === 'id' && !value.includes('/')) return value
    if (anchors.has(value)) return undefined
    anchors.add(value)
    return value
  })
}

/** Ajv passes over a property of this name, but not over a pattern that matches it. */
function withProtoChecked(schema: JsonObject): JsonObject {
  const rule = Object.getOwnPropertyDescriptor(Object(schema.properties), '__proto__')?.value
  if (rule === undefined) return schema
  return { ...schema, patternProperties: { ...Object(schema.patternProperties), '^__proto__$': rule } }
}

function explain({ instancePath, message = 'is not valid', params }: ErrorObject, json: Json): BadValue {
  const { path } = follow(json, instancePath)
  const detail: unknown = params.additionalProperty ?? params.unevaluatedProperty ?? params.allowedValues
  return new BadValue(detail === undefined ? message : `${message}: ${JSON.stringify(detail)}`, path)
}
