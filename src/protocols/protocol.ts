import type { FileRoot } from '../ops/file-root.ts'
import type { ByteWriter } from '../text/byte-writer.ts'
import type { Envelope } from '../text/envelope.ts'
import type { RecordHeaders } from '../text/headers.ts'
import type { Framer, Payload } from '../text/payload.ts'
import type { EventType, EventTypes, PolicyEvent } from '../values/events.ts'

/** What a handler's config tells its protocol. */
export interface ProtocolSettings {
  readonly parameters: Readonly<Record<string, unknown>>
  /** The names to try, in order, for an event that carries none. */
  readonly eventNames: readonly string[]
  /** False for events that are only their fields. */
  readonly headers: boolean
  readonly envelope?: Envelope | undefined
  /** Of an input's text, if it is set. */
  readonly encoding?: string | undefined
  /** True for an input of the policy's own events. They are committed already, so it is too late to find them too many. */
  readonly fedBack?: boolean | undefined
}

/** Throws `bad-event` with the cause. An event that is skipped, or that `admits` refuses by name, is returned as undefined. */
export type Decoder = (
  payload: Payload,
  admits: (name: string) => boolean,
  headers?: RecordHeaders,
) => (PolicyEvent | undefined)[]

/** `extra` holds members to add, such as an explanation. */
export type Encoder = (event: PolicyEvent, extra?: Readonly<Record<string, unknown>>) => Payload

/** Appends what an `Encoder` would return. */
export type EventWriter = (out: ByteWriter, ...event: Parameters<Encoder>) => void

/** What a handler's codec needs from the outside world, such as schemas. Its lookup renews it before each pass. */
export type Facts = ReadonlyMap<string, string>

/**
 * Fetches the facts for a batch, since pool threads do no I/O. An output's lookup is given no payloads.
 * After any error but a `PdpaError` it is called again, while the lane waits.
 */
export type Lookup = (payloads: readonly (Payload | null)[], lane?: string) => Promise<Facts>

export interface LookupSetup {
  readonly side: 'input' | 'output'
  readonly settings: ProtocolSettings
  readonly events: EventTypes
  /** The events that the handler's filter admits. */
  readonly admitted: readonly EventType[]
  readonly fileRoot: FileRoot
  readonly javaProperties: Readonly<Record<string, string>>
}

export interface Protocol {
  /** True if its decoder would only turn a payload that is text back into bytes. */
  readonly readsBytes?: boolean
  /** False if an event has no place for its `exceptionMessage`. Failures then become dead letters. */
  carriesFailures(settings: ProtocolSettings): boolean
  createDecoder(events: EventTypes, settings: ProtocolSettings, facts: Facts): Decoder
  createEncoder(settings: ProtocolSettings, facts: Facts): Encoder
  /** For a protocol that gains by writing its bytes in place. */
  createWriter?(settings: ProtocolSettings, facts: Facts): EventWriter
  /** Runs on the main thread, at start. Throws a `PdpaError` for a fault in the settings. */
  createLookup?(setup: LookupSetup): Promise<Lookup | undefined>
  createFramer(): Framer
}
