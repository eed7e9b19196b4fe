// Reads and checks what a request brings, so that a handler can trust it.
import { schemaProblems } from '../../config/json-schema.ts'
import { DiagnosticsError, Report } from '../../errors/diagnostics.ts'
import { MAX_NESTING } from '../../ops/limits.ts'
import { type DocumentNode, parseDocument } from '../../text/document.ts'
import { decodeText, InvalidText } from '../../text/encoding.ts'
import { badRequest, describeProblem, Refusal, refuseIfFailed } from '../refusal.ts'
import { restoreNumbers } from '../tosca/yaml-numbers.ts'
import type { QueryParameter, Route } from './route.ts'

/** The members whose content is the client's own, in which a null is a value. */
const CONTENT = ['topology_template', 'policies', 'policy_types', 'data_types', 'policy_type_impls']
/** Leaves room for the template or the message in which a document is passed on. */
const MAX_DEPTH = MAX_NESTING - 16

/** JSON or YAML: the content decides, since clients often forget the header. */
export function readBody(bytes: Buffer | undefined, schema: string | undefined, maxBytes: number): DocumentNode {
  if (schema === undefined) return parseDocument('{}', 'body')
  if (!bytes?.length) throw badRequest('the request has no body')
  const body = parse(bytes)
  checkExtent(body.value, maxBytes)
  if (schema === 'service-template') restoreNumbers(body)
  checkShape(body, schema)
  return body
}

function parse(bytes: Buffer): DocumentNode {
  try {
    return parseDocument(decodeText(bytes), 'body')
  } catch (error) {
    if (error instanceof InvalidText) throw badRequest(`in the body, ${error.message}`)
    if (error instanceof RangeError) throw badRequest('the body is nested too deeply')
    if (!(error instanceof DiagnosticsError)) throw error
    throw new Refusal(400, 'the body is neither JSON nor YAML', error.diagnostics.map(describeProblem))
  }
}

/** A few lines of YAML can stand for gigabytes through their aliases, and its tags can make things that JSON lacks. */
function checkExtent(document: unknown, maxBytes: number): void {
  let left = maxBytes
  function visit(value: unknown, depth: number): void {
    left -= typeof value === 'string' ? value.length + 1 : 1
    if (left < 0) throw new Refusal(413, `with its aliases written out, the body has more than ${maxBytes} bytes`)
    if (typeof value !== 'object' || value === null) return
    if (depth > MAX_DEPTH) throw badRequest('the body is nested too deeply')
    // Such a map cannot be turned into text, not even to say that it stands where text should.
    if (Object.hasOwn(value, 'toString')) throw badRequest('no member may be named "toString"')
    if (Array.isArray(value)) for (const item of value) visit(item, depth + 1)
    else if (Object.getPrototypeOf(value) !== Object.prototype)
      throw badRequest('the body has a YAML tag that JSON lacks')
    else for (const part of Object.entries(value).flat()) visit(part, depth + 1)
  }
  visit(document, 0)
}

export function checkShape(body: DocumentNode, schema: string): void {
  dropNulls(body, schema === 'service-template' || schema === 'implementations' ? CONTENT : [])
  const report = new Report()
  for (const { path, message, hint } of schemaProblems(`control/${schema}`, body.value)) {
    const subject = path.map((step) => (/^\d+$/.test(step) ? `[${step}]` : `.${step}`)).join('')
    const known = hint.startsWith('see the files') ? undefined : hint
    report.error('bad-request', `${subject.slice(1) || 'the body'} ${message}`, body.get(...path).at, known)
  }
  refuseIfFailed(report, 400, 'the body is not well formed')
}

/** Java clients write null for what they have not set. */
function dropNulls(node: DocumentNode, spared: readonly string[]): void {
  for (const member of node.members()) {
    if (member.value === null) Reflect.deleteProperty(Object(node.value), member.name)
    else if (!spared.includes(member.name)) for (const item of member.items()) dropNulls(item, spared)
  }
}

export function readPath(parameters: Readonly<Record<string, string>>): Record<string, string> {
  for (const [name, value] of Object.entries(parameters)) {
    if (!/^\P{Cc}+$/u.test(value)) throw badRequest(`{${name}} in the path is empty or holds a control character`)
  }
  return parameters
}

/** Parameters that the route does not know are ignored: ONAP's own tests send `?null`. */
export function readQuery({ query = {} }: Route, given: Readonly<Record<string, unknown>>): Record<string, string> {
  const values = Object.entries(query).map(([name, parameter]) => [name, readParameter(name, parameter, given[name])])
  return Object.fromEntries(values)
}

export function readParameter(name: string, parameter: QueryParameter, given: unknown): string | undefined {
  const { choices, range, required } = parameter
  if (given === undefined && !required) return undefined
  if (Array.isArray(given)) throw badRequest(`"${name}" is given more than once`)
  const text = String(given ?? '')
  if (range && !(/^\d+$/.test(text) && Number(text) >= range[0] && Number(text) <= range[1])) {
    throw badRequest(`"${name}" must be a whole number from ${range[0]} to ${range[1]}, not "${text}"`)
  }
  if (!choices) return text
  const choice = choices.find((candidate) => candidate.toLowerCase() === text.toLowerCase())
  if (choice === undefined) throw badRequest(`"${name}" must be one of ${choices.join(', ')}, not "${text}"`)
  return choice
}
