// Sets Ajv up to accept and refuse what APEX's validator does.
import { createRequire } from 'node:module'
import type { Ajv, AnySchema, ErrorObject, Options, ValidateFunction } from 'ajv'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import { BadValue, type Step } from '../bad-value.ts'

/** Gives the first fault of a value that holds no bigints, if it has any. */
export type Validator = (json: Json) => BadValue | undefined

interface Draft {
  readonly module: string
  /** Up to draft-07, `format` is checked and the siblings of a `$ref` are ignored. */
  readonly classic: boolean
}

const DRAFTS = new Map<string, Draft>([
  ['draft-04', { module: 'ajv-draft-04', classic: true }],
  ['draft-06', { module: 'ajv', classic: true }],
  ['draft-07', { module: 'ajv', classic: true }],
  ['draft/2019-09', { module: 'ajv/dist/2019.js', classic: false }],
  ['draft/2020-12', { module: 'ajv/dist/2020.js', classic: false }],
])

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
  // Or 0.07 would not be a multiple of 0.01.
  multipleOfPrecision: 9,
  code: { regExp: Object.assign(lenientRegExp, { code: 'lenientRegExp' }) },
}

export function compileValidator(definition: Json): Validator {
  if (typeof definition !== 'boolean' && !isJsonObject(definition)) {
    throw new PdpaError('bad-input', 'a JSON Schema must be an object')
  }
  const validate = compile(definition)
  return (json) => (validate(json) ? undefined : explain(validate.errors?.at(-1) as ErrorObject, json))
}

function compile(definition: JsonObject | boolean): ValidateFunction {
  const { module, classic } = draftOf(definition)
  // One instance for each schema, since two schemas may claim the same id.
  const ajv: Ajv = new (require(module))({ ...OPTIONS, validateFormats: classic, ignoreKeywordsWithRef: classic })
  if (classic) require('ajv-formats')(ajv, { keywords: false })
  // Later drafts do not know "id", so it is an annotation like any other; Ajv would refuse it.
  if (module !== 'ajv-draft-04') ajv.removeKeyword('id')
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
  const name = uri === undefined ? 'draft-07' : /^https?:\/\/json-schema\.org\/(.+)\/schema#?$/.exec(String(uri))?.[1]
  const draft = DRAFTS.get(name ?? '')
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
  const path: Step[] = []
  let value: unknown = json
  for (const segment of instancePath.split('/').slice(1)) {
    const name = segment.replaceAll('~1', '/').replaceAll('~0', '~')
    path.push(Array.isArray(value) ? Number(name) : name)
    value = Reflect.get(Object(value), name)
  }
  const detail: unknown = params.additionalProperty ?? params.unevaluatedProperty ?? params.allowedValues
  return new BadValue(detail === undefined ? message : `${message}: ${JSON.stringify(detail)}`, path)
}
