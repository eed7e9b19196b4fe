// The types of `openPolicy`. They are shipped without those of the other folders, so this file imports nothing.

// biome-ignore lint/suspicious/noExplicitAny: without the policy's own types, its values are as open as those of JSON.parse
type Untyped = any

/** What a policy takes, sends, keeps and calls, each by name. `pdpa types` writes a policy's own, as `PolicyTypes`. */
export interface AnyPolicy {
  readonly inputs: Record<string, object>
  readonly outputs: Record<string, Untyped>
  readonly albums: Record<string, Untyped>
  readonly timers: Record<string, Untyped>
  readonly services: Record<string, { request: Untyped; reply: Untyped }>
}

/** One of these events, told apart by its name. */
type OneOf<Events> = { [Name in keyof Events]: { readonly name: Name; readonly fields: Events[Name] } }[keyof Events]

export type Input<Types extends AnyPolicy = AnyPolicy> = OneOf<Types['inputs']> & {
  readonly key?: string | undefined
  readonly headers?: Readonly<Record<string, string>> | undefined
  /** When it happened, unless it has a time field. By default, now. */
  readonly time?: Date | number | undefined
}

export interface FiredTimer {
  readonly name: string
  readonly key: string
}

export type Output<Types extends AnyPolicy = AnyPolicy> = OneOf<Types['outputs']> & {
  /** What logic chose, or else the key of the input or the timer. */
  readonly key: string | undefined
  readonly headers: Readonly<Record<string, string>>
  /** Set if it came of a timer. */
  readonly timer?: FiredTimer
}

export interface Failure {
  readonly message: string
  /** Set if it came of a timer. */
  readonly timer?: FiredTimer
}

export interface Result<Types extends AnyPolicy = AnyPolicy> {
  readonly outputs: readonly Output<Types>[]
  /** The events that did not fit, the executions that failed, and the failed calls that no state took. */
  readonly errors: readonly Failure[]
}

/** Items as they are committed. Each is a copy. */
export interface Reader<Item> {
  get(key: string | number): Promise<Item | undefined>
  /** In no order, and not a snapshot. */
  entries(): AsyncIterable<[key: string, item: Item]>
}

export interface PendingTimer<Fields> {
  /** Its deadline, in milliseconds since 1970. */
  readonly at: number
  readonly fields: Fields
}

export interface Policy<Types extends AnyPolicy = AnyPolicy> {
  /** Resolves when the event is committed, and so is all that its calls and fed-back events lead to. */
  send(event: Input<Types>): Promise<Result<Types>>
  /** The same for several events in order, with fewer commits. There is a result for each. */
  sendAll(events: Iterable<Input<Types>>): Promise<Result<Types>[]>
  /** Moves the clock on by a duration, such as '30s' or milliseconds, if one is given, and fires the timers that are due. */
  advance(by?: string | number): Promise<Result<Types>>
  readonly albums: { readonly [Name in keyof Types['albums']]: Reader<Types['albums'][Name]> }
  readonly timers: { readonly [Name in keyof Types['timers']]: Reader<PendingTimer<Types['timers'][Name]>> }
  /** Waits for what is under way, and lets go of the store. */
  close(): Promise<void>
}

/** Gives the reply's fields. What it throws is the failure of the call, with the error's `status` and `body` if it has any. */
export type Service<Request, Reply> = (
  request: Request,
  call: { readonly idempotencyKey: string },
) => Reply | Promise<Reply>

export type Store =
  | 'memory'
  | { readonly dataDir: string; readonly namespace?: string | undefined }
  | { readonly redisUrl: string; readonly namespace?: string | undefined }

export interface PolicyOptions<Types extends AnyPolicy = AnyPolicy> {
  /** Where albums, timers and windows are kept. By default, in memory. */
  readonly store?: Store | undefined
  /** A handler for each service that the policy calls. */
  readonly services?: {
    readonly [Name in keyof Types['services']]: Service<
      Types['services'][Name]['request'],
      Types['services'][Name]['reply']
    >
  }
  /** Has timers fire by themselves, and takes what comes of them. It keeps the process alive until `close`. */
  readonly onTimers?: ((result: Result<Types>) => unknown) | undefined
  /** The time at which the clock stands until `advance` moves it. By default it is the wall clock. */
  readonly clock?: Date | number | undefined
}
