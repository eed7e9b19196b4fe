// The events that logic builds by hand, to send several in one field.

import { JavaList } from '../collections/collections.ts'
import { type Entries, entriesOf, HashMap } from '../collections/maps.ts'
import { asText } from '../values/arguments.ts'
import { addGetters, JavaException } from '../values/java-object.ts'

export const APEX_EVENT_PACKAGE = 'org.onap.policy.apex.service.engine.event'

export interface EventHeaders {
  readonly name: string
  readonly version: string
  readonly nameSpace: string
  readonly source: string
  readonly target: string
  readonly toscaPolicyState: string | null
}

const ENDPOINT = /^[\w.:-]*$/
const FIELD_NAME = /^[\w.-]*$/

/** Checks the arguments of APEX's constructor. */
export function eventHeaders([name, version, nameSpace, source, target, state]: readonly unknown[]): EventHeaders {
  const checked = (header: string, value: unknown, syntax: RegExp): string => {
    if (syntax.test(asText(value))) return asText(value)
    const message = `event "${name}": the ${header} "${value}" does not match ${syntax.source}`
    throw new JavaException(`${APEX_EVENT_PACKAGE}.ApexEventException`, message)
  }
  return {
    name: checked('name', name, /^[\w.-]+$/),
    version: checked('version', version, /^[A-Za-z\d.]+$/),
    nameSpace: checked('nameSpace', nameSpace, /^[A-Za-z_][\w.]*$/),
    source: checked('source', source, ENDPOINT),
    target: checked('target', target, ENDPOINT),
    toscaPolicyState:
      state === undefined ? null : checked('toscaPolicyState', state, /^(?:ENTRY|EXIT_SUCCESS|EXIT_FAILURE|)$/),
  }
}

/** A map of fields. Gson writes it as that alone, without its headers. */
export class ApexEvent extends HashMap {
  readonly #headers: EventHeaders
  exceptionMessage: unknown = null

  constructor(headers: EventHeaders, fields: Entries = []) {
    super(fields)
    this.#headers = headers
  }

  static headersOf(event: ApexEvent): EventHeaders {
    return event.#headers
  }

  override get className(): string {
    return `${APEX_EVENT_PACKAGE}.ApexEvent`
  }

  get name(): string {
    return this.#headers.name
  }

  get version(): string {
    return this.#headers.version
  }

  get nameSpace(): string {
    return this.#headers.nameSpace
  }

  get source(): string {
    return this.#headers.source
  }

  get target(): string {
    return this.#headers.target
  }

  get toscaPolicyState(): string | null {
    return this.#headers.toscaPolicyState
  }

  setExceptionMessage(message: unknown): void {
    this.exceptionMessage = message
  }

  /** As in APEX, a key that cannot name a field is ignored. */
  override put(key: unknown, value: unknown): unknown {
    return FIELD_NAME.test(asText(key)) ? super.put(asText(key), value) : null
  }

  override putAll(fields: object): void {
    if (entriesOf(fields).every(([key]) => FIELD_NAME.test(asText(key)))) super.putAll(fields)
  }

  override clone(): ApexEvent {
    return new ApexEvent(this.#headers, entriesOf(this))
  }

  override toString(): string {
    const members = Object.entries({ ...this.#headers, exceptionMessage: this.exceptionMessage })
    return `ApexEvent(${members.map(([name, value]) => `${name}=${value}`).join(', ')})`
  }
}
addGetters(ApexEvent, ['name', 'version', 'nameSpace', 'source', 'target', 'toscaPolicyState', 'exceptionMessage'])

export class ApexEventList extends JavaList {
  override get className(): string {
    return `${APEX_EVENT_PACKAGE}.ApexEventList`
  }
}
