import { causesOf, hasCode, messageOf, PdpaError } from '../errors/errors.ts'
import type { Log } from './log.ts'
import type { Meter } from './meter.ts'
import type { Tracer } from './tracing.ts'
import { anyOf, backoff, pause, unlessAborted } from './waiting.ts'

/** A call that is being tried again, and its last error. */
export interface Trouble {
  readonly target: string
  cause: string
}

export interface RetryScope {
  readonly signal: AbortSignal
  readonly log: Log
  readonly meter: Meter
  readonly tracer?: Tracer | undefined
  /** Where readiness looks. */
  readonly troubles?: Set<Trouble> | undefined
}

/** The same scope, which these signals end too. */
export function endingOn(scope: RetryScope, ...signals: AbortSignal[]): RetryScope {
  return { ...scope, signal: anyOf(scope.signal, ...signals) }
}

const BUGS = [TypeError, RangeError, ReferenceError, SyntaxError]
/** These can trip over an answer that they did not get, so a TypeError from inside them may only be an outage. */
const DRIVERS = /node_modules[\\/](?:kafkajs|ioredis)[\\/]/

const isBug = (error: unknown): boolean =>
  error instanceof Error && BUGS.some((kind) => error instanceof kind) && !DRIVERS.test(error.stack ?? '')

/** True if waiting may help. Our own errors say so by their code, and drivers tell of an outage with a plain error. */
export function mayPass(error: unknown): boolean {
  if (causesOf(error).some(isBug)) return false
  return !(error instanceof PdpaError) || hasCode(error, 'store-unavailable') || hasCode(error, 'load-failed')
}

/** How long to wait before trying again, after so many earlier failures. Undefined gives up. */
export type Patience = (error: unknown, failures: number) => number | undefined

/** Calls a store or a carrier until it works. Throws on abort. */
export function persistently<T>(target: string, call: () => Promise<T>, scope: RetryScope): Promise<T> {
  const endless: Patience = (error, failures) => (mayPass(error) ? backoff(failures) : undefined)
  return retrying({ target, cause: '' }, () => unlessAborted(call(), scope.signal), scope, endless)
}

/** Repeats a call for as long as `patience` says, and shows it as `trouble` meanwhile. The call must end by itself on abort. */
export async function retrying<T>(
  trouble: Trouble,
  call: () => Promise<T>,
  scope: RetryScope,
  patience: Patience,
): Promise<T> {
  const { signal, log, meter, troubles } = scope
  const { target } = trouble
  try {
    for (let failures = 0; ; failures++) {
      signal.throwIfAborted()
      try {
        return await call()
      } catch (error) {
        const wait = signal.aborted ? undefined : patience(error, failures)
        if (wait === undefined) throw error
        meter.count('pdpa_retries_total', 1, target)
        // Many calls can fail together, and one line is enough for them all.
        const first = firstFor(target, troubles) ?? trouble
        const hint = error instanceof PdpaError ? error.hint : undefined
        if (first === trouble && failures % 10 === 0) log.warn({ target, hint }, `${messageOf(error)}; trying again`)
        trouble.cause = messageOf(error)
        troubles?.add(trouble)
        await pause(wait, signal)
      }
    }
  } finally {
    troubles?.delete(trouble)
  }
}

function firstFor(target: string, troubles: Iterable<Trouble> = []): Trouble | undefined {
  for (const trouble of troubles) if (trouble.target === target) return trouble
  return undefined
}
