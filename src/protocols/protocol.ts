import type { Framer, Payload } from '../text/payload.ts'
import type { EventTypes, PolicyEvent } from '../values/events.ts'

/** What a handler's config tells its protocol. */
export interface ProtocolSettings {
  readonly parameters: Readonly<Record<string, unknown>>
  /** The names to try, in order, for an event that carries none. */
  readonly eventNames: readonly string[]
  /** False for events that are only their fields. */
  readonly headers: boolean
}

/** Throws `bad-event` with the cause. An event that `admits` refuses by name is returned as undefined. */
export type Decoder = (payload: Payload, admits: (name: string) => boolean) => (PolicyEvent | undefined)[]

/** `extra` holds members to add, such as an explanation. */
export type Encoder = (event: PolicyEvent, extra?: Readonly<Record<string, unknown>>) => Payload

export interface Protocol {
  createDecoder(events: EventTypes, settings: ProtocolSettings): Decoder
  createEncoder(settings: ProtocolSettings): Encoder
  createFramer(): Framer
}
