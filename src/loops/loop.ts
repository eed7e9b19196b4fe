// A running loop as it is stored, and what one execution has to work on it.
import type { Inventory, QueryName } from './inventory.ts'
import type { Onset } from './onset.ts'
import type { Operation, Plan, Setup } from './plan.ts'
import type { Request } from './service.ts'

export interface HistoryEntry {
  readonly actor: string
  readonly operation: string
  readonly target: string
  readonly start: number
  readonly end?: number
  readonly subRequestId?: string | undefined
  readonly outcome?: string
  readonly message?: string | undefined
}

/** What a loop waits for. An answer that does not have this id is to an earlier wait. */
export interface Wait {
  readonly id: string
  readonly step: QueryName | 'Guard' | 'Attempt' | 'Retry'
  readonly start: number
  /** When an attempt times out, or a retry begins. */
  readonly until?: number
  subRequestId?: string | undefined
  poll?: { readonly at: number; readonly request: Request } | undefined
}

export interface Loop {
  readonly key: string
  /** A loop keeps the version of the policy that it began with. */
  readonly plan: Plan
  readonly onset: Onset
  readonly deadline: number
  readonly inventory: Inventory
  /** How many VF modules it has added, by their `modelCustomizationId`. */
  readonly added: Record<string, number>
  history: HistoryEntry[]
  /** How many entries of the history are the current operation's. */
  entries: number
  operationId?: string
  entity?: string | undefined
  isActive?: boolean
  isAbated?: boolean
  /** A loop that waits for nothing has ended. */
  wait?: Wait | undefined
}

/** The lease lets others have the target of a loop whose policy has been undeployed. */
export interface Lock {
  readonly policy: string
  readonly loop: string
  readonly until: number
}

type Fields = Readonly<Record<string, unknown>>

/** The part of `executor` that the logic uses. */
export interface Executor {
  readonly inFields: Fields
  readonly trigger: Fields
  readonly time: number
  readonly parameters: { readonly controlLoopSetup: string }
  readonly albums: {
    readonly Loops: Map<string, Loop>
    /** The keys of loops, by the id of their onset or of the attempt that they wait for. */
    readonly LoopIds: Map<string, string>
    readonly TargetLocks: Map<string, Lock>
  }
  readonly timers: {
    readonly Wake: {
      get(key: string): { readonly at: number } | undefined
      set(key: string, when: Date, fields: Fields): void
      cancel(key: string): void
    }
  }
  emit(name: string, fields: Fields): void
}

export interface Run extends Omit<Setup, 'plan'> {
  readonly executor: Executor
  readonly loop: Loop
  readonly now: number
}

export const operationOf = ({ plan, operationId }: Loop): Operation =>
  plan.operations.find(({ id }) => id === operationId) as Operation
