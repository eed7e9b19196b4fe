// A policy inside another program. It takes a worker's step on the calling thread, and hands its effects to that program.
import { randomBytes } from 'node:crypto'
import pLimit from 'p-limit'
import { loadSubject } from '../cli/subject.ts'
import { messageOf, PdpaError } from '../errors/errors.ts'
import { createLog } from '../ops/log.ts'
import { pause, within } from '../ops/waiting.ts'
import { contextOn } from '../runtime/in-memory/context.ts'
import { loadLocally } from '../runtime/in-memory/policy.ts'
import { advanceInMemory, runInMemory } from '../runtime/in-memory/run-records.ts'
import type { LaneClock } from '../runtime/time/lane-clock.ts'
import type { AnyPolicy, Input, Policy, PolicyOptions, Result } from './api.ts'
import { callHandlerFor, createRecordMaker, formOfObjects, momentOf, resultsOf } from './objects.ts'
import { readersOf } from './readers.ts'
import { flagsOf, openStoreFor } from './store.ts'
import { dueIn, LIBRARY_CLOCK, millisecondsOf, refreshClock, untilDue } from './timekeeper.ts'

const AFTER_FAILURE_MS = 1000

/**
 * Compiles a model in any format, or a config or TOSCA policy that has one, and opens its store. `Types` is the
 * `PolicyTypes` that `pdpa types` writes. If the file is wrong, the error's message lists every problem.
 */
export function openPolicy<Types extends AnyPolicy = AnyPolicy>(
  file: string,
  options?: PolicyOptions<Types>,
): Promise<Policy<Types>>
export async function openPolicy(file: string, options: PolicyOptions = {}): Promise<Policy> {
  const { onTimers } = options
  const start = options.clock === undefined ? undefined : momentOf(options.clock, '"clock"')
  let advanced = 0
  const now = (): number => (start ?? Date.now()) + advanced

  const flags = flagsOf(options.store)
  const loaded = await loadSubject(file, flags)
  // Its ephemeral albums end with it, and not with another that this process has opened.
  const albums = { ...loaded.engine.albums, run: randomBytes(6).toString('hex'), policy: loaded.name }
  const subject = { ...loaded, engine: { ...loaded.engine, albums } }
  const { model, settings } = subject
  const [onCall, recordOf] = [callHandlerFor(model, options.services), createRecordMaker(model)]
  const [policy, log] = [await loadLocally(subject, formOfObjects(model)), createLog(settings.logLevel)]
  const { store, release } = await openStoreFor(policy.model, subject, flags, now, log)

  const [closing, givenUp, inTurn] = [new AbortController(), new AbortController(), pLimit(1)]
  const host = { now, live: start === undefined, signal: givenUp.signal, inTurn }
  const context = await contextOn(store, policy.model, LIBRARY_CLOCK).then(
    (opened) => ({ ...opened, onCall, host }),
    (error) => release().then(() => Promise.reject(error)),
  )
  const { clock } = context
  const underWay = new Set<Promise<unknown>>()
  let closed: Promise<void> | undefined

  function checkOpen(): void {
    // What is under way may still send and read, from a handler.
    if (givenUp.signal.aborted) throw givenUp.signal.reason
  }

  async function track<T>(work: () => Promise<T>): Promise<T> {
    checkOpen()
    const running = work()
    underWay.add(running)
    return running.finally(() => underWay.delete(running))
  }

  async function report(result: Result): Promise<void> {
    try {
      if (result.outputs.length + result.errors.length > 0) await onTimers?.(result)
    } catch (error) {
      log.error(`onTimers failed: ${messageOf(error)}`)
    }
  }

  async function sendAll(events: Iterable<Input>): Promise<Result[]> {
    const records = Array.from(events, recordOf)
    const run = await runInMemory(policy, context, records, log)
    const ofTimers = records.length
    const results = resultsOf(run, ofTimers + 1, (position, timer) => (timer && onTimers ? ofTimers : position))
    await report(results.pop() as Result)
    return results
  }

  async function advance(by: number, isNeeded: (clock: LaneClock) => boolean): Promise<Result> {
    await inTurn(async () => {
      if (clock) await refreshClock(clock, store, policy.model.time?.clocks as string)
      advanced += by
    })
    // Until the first event, nothing says how far the events' time lies from ours.
    if (!clock?.stored || !isNeeded(clock)) return { outputs: [], errors: [] }
    const [own, ofTimers] = resultsOf(await advanceInMemory(policy, context, log), 2, () => (onTimers ? 1 : 0))
    await report(ofTimers as Result)
    return own as Result
  }

  async function fireTimers(clock: LaneClock): Promise<void> {
    const { signal } = closing
    const isDue = (): boolean => Math.min(dueIn(clock, now(), 'nextTimer'), dueIn(clock, now(), 'nextSweep')) <= 0
    // The first round waits, so that the handler is not called before its owner has the policy.
    for (await pause(1, signal); !signal.aborted; await untilDue(clock, now, signal)) {
      await track(() => advance(0, isDue)).catch((error) => {
        log.warn(`timers cannot fire: ${messageOf(error)}; trying again`)
        return pause(AFTER_FAILURE_MS, signal)
      })
    }
  }

  async function close(): Promise<void> {
    closing.abort()
    const drain = async (): Promise<void> => {
      while (underWay.size > 0) await Promise.allSettled(underWay)
    }
    if (underWay.size > 0) await within(settings.drainTimeoutMs, drain()).catch(() => undefined)
    givenUp.abort(new PdpaError('bad-call', 'the policy is closed'))
    await release()
  }

  if (clock && onTimers) void fireTimers(clock)
  return {
    send: async (event) => (await track(() => sendAll([event])))[0] as Result,
    sendAll: (events) => track(() => sendAll(events)),
    advance: (by = 0) => track(() => advance(millisecondsOf(by), () => true)),
    ...readersOf(policy.model, context, checkOpen),
    close: () => (closed ??= close()),
  }
}
