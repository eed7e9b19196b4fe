import type { EventTypes, PolicyEvent } from '../values/events.ts'

/** An event's bytes. They travel as a string whenever they are valid UTF-8, which is much faster. */
export type Payload = string | Uint8Array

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

/** One event's text in a stream, and the line on which it starts. */
export interface Frame {
  readonly payload: string
  readonly position: number
}

/** Cuts a stream of text into events. Call it without text at the end. */
export type Framer = (text?: string) => Frame[]

export interface Protocol {
  createDecoder(events: EventTypes, settings: ProtocolSettings): Decoder
  createEncoder(settings: ProtocolSettings): Encoder
  createFramer(): Framer
}
