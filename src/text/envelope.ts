// What lies around a handler's events, and how a record says which event it holds. Config fills this in for protocols.

/** Where an event has its name, if we both write and read it, as when it is fed back. */
export const NAME_MEMBER = 'pdpaEvent'

export interface EventChoice {
  /** The path of the member that tells events apart, unless a header does. */
  readonly by?: string | undefined
  readonly header?: string | undefined
  /** Each value with its event. Without it, a value is the name of an event that the input may send. */
  readonly map?: readonly (readonly [value: string, event: string])[] | undefined
  /** For any other value. By default the record is a dead letter. */
  readonly otherwise?: 'skip' | { readonly event: string } | undefined
}

/** All of these are for outputs. An input takes either mode. */
export interface CloudEventSettings {
  readonly mode?: 'structured' | 'binary'
  readonly source?: string
  /** By event. */
  readonly types?: Readonly<Record<string, string>>
  /** The name of a field. */
  readonly subject?: string
}

export interface Envelope {
  readonly choice?: EventChoice | undefined
  /** The path of the list whose items are the events. */
  readonly split?: string | undefined
  readonly cloudEvents?: CloudEventSettings | undefined
  /** The field that is the whole message. */
  readonly body?: string | undefined
  /** The member in which an output writes each event's name. */
  readonly nameMember?: string | undefined
}

/** Dots lead into nested members. A name that itself has dots is found first, if it ends the path. */
export function memberAt(value: unknown, path: string): unknown {
  if (typeof value !== 'object' || value === null) return undefined
  if (Object.hasOwn(value, path)) return Reflect.get(value, path)
  const dot = path.indexOf('.')
  return dot < 0 ? undefined : memberAt(memberAt(value, path.slice(0, dot)), path.slice(dot + 1))
}
