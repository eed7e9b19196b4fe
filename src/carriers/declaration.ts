// What a carrier says of itself before its libraries are loaded. Config and runtime ask this, and never its label.
import type { Report } from '../errors/diagnostics.ts'
import type { DocumentNode } from '../text/document.ts'
import type { JsonObject } from '../text/json.ts'
import type { CarrierTechnology } from './carrier.ts'
import type { CloudEventPrefix } from './cloud-events.ts'

export type Side = 'input' | 'output'

export const PEER_MODES = ['synchronous', 'requestor'] as const
export type PeerMode = (typeof PEER_MODES)[number]

/** A carrier or a protocol, with parameters that fit its schema. */
export interface Choice {
  readonly label: string
  readonly parameters: JsonObject
}

/** As much of a config's handler as its carrier may know. */
export interface CarrierUse {
  readonly name: string
  readonly side: Side
  readonly carrier: Choice
  /** The name of the handler on the other side that it is paired with. */
  readonly peer: string | undefined
  /** True for an output that takes the requests of a policy's calls, and gives their replies. */
  readonly service?: boolean | undefined
}

/** What one handler's carrier can do. With none of these, it stays shut in every mode but ACTIVE. */
export interface Traits {
  /** It works only in this mode, with a peer on the same carrier. */
  readonly peerMode?: PeerMode | undefined
  /** The parameters of the handler and of its peer describe one call, so a sandbox on either holds for both. */
  readonly sharesParameters?: boolean
  /** Each event that the output takes comes back as its own reply. */
  readonly feedsBack?: boolean
  /** The output only answers the input's clients. The input stays open in PASSIVE, to tell them so. */
  readonly answers?: boolean
  /** Its peers connect to the worker, so no other process can reach them. */
  readonly listens?: boolean
  /** The input comes to an end, as a file does. */
  readonly ends?: boolean
  /** The file that it reads or writes, as the config names it. */
  readonly file?: string | undefined
  /** It is the process's stdin, stdout or stderr. */
  readonly standardStream?: boolean
  /** The encoding of the input's text, unless the handler gives one. */
  readonly encoding?: string | undefined
  /** A schema's id can travel in a header of its records. */
  readonly schemaIdHeader?: boolean
  /** Set if its records have headers, which can then hold a CloudEvent's attributes. */
  readonly cloudEventPrefix?: CloudEventPrefix
  /** The names that stand in braces in the output's address, each for a property of its message. */
  readonly tags?: readonly string[]
  /** The topic that the output writes. */
  readonly topic?: string
  /** What gives the output's records their keys: `handler`, `input` or `field:NAME`. */
  readonly recordKey?: string | undefined
  /** The consumer group that the input names. */
  readonly group?: string | undefined
  /** How it reaches its Kafka cluster. */
  readonly brokers?: { readonly servers: string[]; readonly properties: [string, string][] }
  /**
   * Changes to the input's parameters, by which it takes nothing from production in SAFE and TEST. `group` is the
   * policy's own, and `suffix` makes a name unique.
   */
  readonly shadow?: ((group: string, suffix: string) => JsonObject) | undefined
  /** Changes to the output's parameters that lead to a sandbox in TEST, without the handler naming one. */
  readonly sandbox?: (suffix: string) => JsonObject | undefined
  /** The execution properties that say where its requests go. A dead letter needs them to be sent again. */
  readonly addressProperties?: (isPublicHeader: (name: string) => boolean) => string[]
}

/** Checks what a schema cannot: whatever depends on the side, or on the config's other uses of the same carrier. */
export type Rule = (use: CarrierUse, parameters: DocumentNode, all: readonly CarrierUse[], report: Report) => void

/** Reports a problem of a handler, in words that follow its name. */
export type Refuse = (problem: string, hint: string) => void

export interface CarrierDeclaration {
  load(): Promise<CarrierTechnology>
  traits?(parameters: JsonObject, side: Side): Traits
  readonly check?: Rule
  /** The protocol that a handler really speaks, where the carrier changes or refuses the one that it names. */
  protocol?(named: Choice, parameters: JsonObject, side: Side, refuse: Refuse): Choice
}
