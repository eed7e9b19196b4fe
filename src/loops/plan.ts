// An operational policy as plain data. The reader checks it, and the logic follows it.

export type Outcome = 'Success' | `Failure${'' | '_Retries' | '_Timeout' | '_Exception' | '_Guard'}`

export type Texts = Readonly<Record<string, string>>

export interface Operation {
  readonly id: string
  readonly actor: string
  readonly operation: string
  readonly targetType: string
  readonly entityIds?: Texts | undefined
  readonly payload: Texts
  /** For each attempt. */
  readonly timeoutMs: number
  readonly retries: number
  /** The id of the next operation, or a final result, by outcome in lower case. */
  readonly links: Texts
}

export interface Plan {
  readonly name: string
  readonly version: string
  /** The `closedLoopControlName` that it answers. */
  readonly id: string
  readonly timeoutMs: number
  readonly abatement: boolean
  readonly trigger: string
  readonly operations: readonly Operation[]
}

/** What the logic is given as its parameter. */
export interface Setup {
  readonly plan: Plan
  /** The names of those that the config has. */
  readonly services: readonly string[]
  /** Those that the config reads. A loop of an earlier version may need others. */
  readonly replyTopics: readonly string[]
}

/** The notification for each final result. */
export const FINAL_RESULTS: ReadonlyMap<string, string> = new Map([
  ['final_success', 'FINAL: SUCCESS'],
  ['final_openloop', 'FINAL: OPENLOOP'],
  ...['', '_retries', '_timeout', '_exception', '_guard'].map(
    (kind) => [`final_failure${kind}`, 'FINAL: FAILURE'] as const,
  ),
])
