// APEX's event headers, which are the same in every protocol.
import { PdpaError } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'
import { TOSCA_POLICY_STATES } from '../model/validation/validate.ts'
import { describeValue } from '../values/describe.ts'
import type { EventType, EventTypes } from '../values/events.ts'

export const HEADERS = ['name', 'version', 'nameSpace', 'source', 'target', 'toscaPolicyState'] as const
export type Header = (typeof HEADERS)[number]

/** The member that holds each header in an incoming event. */
export type HeaderNames = Readonly<Record<Header, string>>

const ENDPOINT = /^[A-Za-z0-9.\-_:]*$/

export const badEvent = (message: string): PdpaError => new PdpaError('bad-event', message)

export function headerNames(parameters: Readonly<Record<string, unknown>>): HeaderNames {
  const entries = HEADERS.map((header) => [header, parameters[`${header}Alias`] ?? header])
  return Object.fromEntries(entries)
}

export function headersOf({ definition }: EventType): Record<Header, string> {
  const { key, nameSpace, source, target, toscaPolicyState } = definition
  return { name: key.name, version: key.version, nameSpace, source, target, toscaPolicyState }
}

export function eventTypeNamed(events: EventTypes, name: unknown): EventType {
  const type = typeof name === 'string' ? events.byName.get(name) : undefined
  if (type) return type
  const hint = suggest(typeof name === 'string' ? name.slice(0, 200) : '', events.byName.keys())
  throw badEvent(`the model has no event named ${describeValue(name)}; ${hint}`)
}

/** A header may be left out, but one that is given must fit the model. */
export function checkHeaders(
  event: Readonly<Record<string, unknown>>,
  names: HeaderNames,
  { name, definition }: EventType,
  events: EventTypes,
): void {
  const version = event[names.version] ?? definition.key.version
  if (version !== definition.key.version && (typeof version === 'object' || !events.byId.has(`${name}:${version}`))) {
    throw badEvent(`the model has no version ${describeValue(version)} of event "${name}"`)
  }
  const nameSpace = event[names.nameSpace] ?? definition.nameSpace
  if (nameSpace !== definition.nameSpace) {
    throw badEvent(`the namespace of "${name}" is "${definition.nameSpace}", not ${describeValue(nameSpace)}`)
  }
  checkEndpoint('source', event[names.source], definition.source)
  checkEndpoint('target', event[names.target], definition.target)
  const state = event[names.toscaPolicyState] ?? ''
  if (state !== '' && !TOSCA_POLICY_STATES.some((known) => known === state)) {
    throw badEvent(`${describeValue(state)} is no toscaPolicyState; ${suggest('', TOSCA_POLICY_STATES)}`)
  }
}

function checkEndpoint(header: Header, value: unknown, usual: string): void {
  if (value === undefined || value === null || value === usual) return
  if (typeof value === 'string' && ENDPOINT.test(value)) return
  throw badEvent(`the ${header} ${describeValue(value)} may hold only letters, digits and ".-_:"`)
}
