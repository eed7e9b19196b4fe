import { Ajv, type ErrorObject } from 'ajv'
import type { Report, Severity } from '../errors/diagnostics.ts'
import { bareName, quotedIfPlain } from '../errors/secrets.ts'
import { nearest, suggest } from '../errors/suggest.ts'
import type { DocumentNode } from '../text/document.ts'
import { readSchema, type Schema } from './schema-files.ts'

const ajv = new Ajv({
  allErrors: true,
  verbose: true,
  useDefaults: true,
  // APEX reads "9092" as a number, and a variable from the environment is always text.
  coerceTypes: true,
  allowUnionTypes: true,
  // A test checks our schemas; doing so here would slow every start.
  validateSchema: false,
  meta: false,
  inlineRefs: false,
  code: { optimize: false },
})

export interface SchemaProblem {
  readonly path: readonly string[]
  /** Follows the name of what is wrong. */
  readonly message: string
  readonly hint: string
  /** True for a member that the schema does not know. APEX ignores those. */
  readonly unknown?: boolean
}

/** Checks a value, filling in its defaults and converting its text to numbers and booleans in place. */
export function schemaProblems(name: string, value: unknown): SchemaProblem[] {
  const validate = ajv.getSchema(name) ?? ajv.addSchema(readSchema(name), name).getSchema(name)
  validate?.(value)
  return (validate?.errors ?? []).map(explain)
}

/** As `schemaProblems`, for a part of a document. Returns false after reporting an error. */
export function checkSchema(
  name: string,
  node: DocumentNode,
  report: Report,
  value: unknown = node.value,
  ofUnknown: Severity = 'warning',
): boolean {
  const problems = schemaProblems(name, value)
  for (const problem of problems) reportProblem(problem, node, report, ofUnknown)
  return problems.every(({ unknown }) => unknown)
}

export function reportProblem(problem: SchemaProblem, node: DocumentNode, report: Report, ofUnknown: Severity): void {
  const { path, hint, unknown } = problem
  const { at, name } = node.get(...path)
  const message = `${name === 'the file' ? 'the config' : `"${bareName(name)}"`} ${problem.message}`
  if (!unknown) report.error('bad-setting', message, at, hint)
  else if (ofUnknown === 'error') report.error('unknown-setting', message, at, hint)
  else report.warning('unknown-setting', `${message}, and is ignored`, at, hint)
}

function explain({
  instancePath,
  keyword,
  params,
  message = 'is wrong',
  parentSchema,
  data,
}: ErrorObject): SchemaProblem {
  const path = instancePath
    .split('/')
    .slice(1)
    .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'))
  const { description, properties = {} } = (parentSchema ?? {}) as Schema
  switch (keyword) {
    case 'additionalProperties': {
      const name: string = params.additionalProperty
      const hint = suggest(name, Object.keys(properties))
      return { path: [...path, name], message: 'is not a setting', hint, unknown: true }
    }
    case 'required': {
      const name: string = params.missingProperty
      const slip = nearest(
        name,
        Object.keys(Object(data)).filter((given) => !(given in properties)),
      )
      const hint = slip
        ? `is "${bareName(slip)}" meant to be "${name}"?`
        : `add it. ${properties[name]?.description ?? ''}`.trim()
      return { path, message: `lacks "${name}"`, hint }
    }
    case 'enum':
      return { path, message: `cannot be ${quotedIfPlain(data)}`, hint: suggest(String(data), params.allowedValues) }
    case 'minProperties':
    case 'minLength':
      return { path, message: 'is empty', hint: description ?? 'give it a value' }
    default:
      return {
        path,
        message: message.replace(/^must be (integer|object|array)$/, 'must be an $1'),
        hint: description ?? 'see the files in schemas/',
      }
  }
}
