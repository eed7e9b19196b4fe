// What the loop needs to know of a controller.
import type { Inventory, QueryName } from '../inventory.ts'
import type { Onset } from '../onset.ts'
import type { Operation, Outcome } from '../plan.ts'
import type { CallFailure, Request, Service } from '../service.ts'

/** One attempt at an operation. */
export interface Job {
  /** A new UUID. */
  readonly id: string
  readonly now: number
  readonly onset: Onset
  readonly operation: Operation
  readonly entity: string
  readonly inventory: Inventory
}

export interface Verdict {
  readonly outcome: Outcome
  readonly message?: string | undefined
  /** Set if the controller has given the attempt an id of its own. */
  readonly subRequestId?: string | undefined
  /** For DCAE. */
  readonly payload?: string | undefined
}

/** The controller is at work, and must be asked again. */
export interface Pending {
  readonly subRequestId: string
  readonly poll: Request
}

interface AnyActor {
  /** The A&AI query that its request is built from. */
  query?(operation: Operation): QueryName | undefined
  /** What the policy must give it, as paths within the `operation`. */
  requires?(operation: Operation): readonly string[]
  /** How many VF modules a success adds. */
  readonly scales?: 1 | -1
  /** True if DCAE is told the result of each attempt. */
  readonly tellsDcae?: boolean
}

export interface TopicActor extends AnyActor {
  readonly topics: { readonly requests: string; readonly replies: string }
  /** Where a reply has the id of its attempt. */
  readonly idPath: readonly string[]
  message(job: Job): object
  /** Undefined if a later reply will tell. */
  read(reply: unknown): Verdict | undefined
}

export interface ServiceActor extends AnyActor {
  readonly services: readonly Service[]
  /** What the history shows as an attempt's id, unless a verdict has another. */
  subRequestId(job: Job): string | undefined
  request(job: Job): Request
  /** `polled` is the id of the `Pending` that this answers. */
  read(reply: unknown, polled?: string): Verdict | Pending | undefined
  failed(failure: CallFailure, polled?: string): Verdict | Pending
}

export type Actor = TopicActor | ServiceActor

export const SUCCEEDED: Verdict = { outcome: 'Success', message: 'Success' }
export const FAILED: Verdict = { outcome: 'Failure', message: 'Failed' }
export const BROKEN: Verdict = { outcome: 'Failure_Exception', message: 'Failed' }
export const TIMED_OUT: Verdict = { outcome: 'Failure_Timeout', message: 'Failed' }

/** A verdict in the controller's own words, if it gave any. */
export const saying = (verdict: Verdict, message: string | undefined): Verdict => ({
  ...verdict,
  message: message ?? verdict.message,
})

/** A status that is no success is the service's word. Anything else has gone wrong on the way. */
export const httpFailure = ({ status }: CallFailure): Verdict => ((status ?? 0) >= 300 ? FAILED : BROKEN)
