// An input that reads from a broker. It is connected only while its lane is being read.
import { anyOf, backoff, pause, unlessAborted, within } from '../../ops/waiting.ts'
import { NEVER_REVOKED } from '../batching.ts'
import type { CarrierSetup, InputCarrier, Lane } from '../carrier.ts'
import { type Connection, establish, explain, hangUp } from './connection.ts'
import { type Arrival, Inbox } from './inbox.ts'

/** A backlog takes a moment to begin. After an outage, the senders must find the broker again too. */
const [SETTLE_MS, SETTLE_AFTER_OUTAGE_MS] = [1000, 5000]
const PING_TIMEOUT_MS = 2000
/** A broker that hangs up sooner than this is not called again at once. */
const STEADY_MS = 10_000

export interface Subscription extends Connection {
  /** Resolves once the broker has answered something that is asked now. */
  ping(): Promise<void>
}

/** Returns a promise if the connection must not be read until that resolves. */
export type Receive = (arrival: Arrival) => Promise<void> | undefined

export interface Source {
  /** Names it in messages. */
  readonly broker: string
  /** As in `Lane`. */
  readonly sole?: boolean
  subscribe(life: AbortController, receive: Receive): Promise<Subscription>
}

export function brokerInput({ name, log }: CarrierSetup, { broker, sole = false, subscribe }: Source): InputCarrier {
  const inbox = new Inbox()
  let reading: { readonly ending: AbortController; readonly ended: Promise<void> } | undefined
  let subscription: Subscription | undefined
  /** Undefined while it is subscribed, or leaves that to another replica. */
  let problem: string | undefined = `${broker}: not connected yet`
  let hasFailed = false
  const pings = new WeakMap<Subscription, Promise<void>>()

  /** Throws why the connection has ended. */
  async function subscribeOnce(ending: AbortSignal): Promise<void> {
    const life = new AbortController()
    const over = anyOf(life.signal, ending)
    const receive: Receive = (arrival) => (over.aborted ? undefined : inbox.add(arrival, over))
    const settleMs = hasFailed ? SETTLE_AFTER_OUTAGE_MS : SETTLE_MS
    try {
      // Messages may come before the broker has confirmed the subscription.
      inbox.expectBacklog(settleMs)
      const subscribing = establish(() => subscribe(life, receive), life)
      subscription = await unlessAborted(subscribing, ending)
      inbox.expectBacklog(settleMs)
      problem = undefined
      log.info(`subscribed at ${broker}`)
      await unlessAborted(new Promise(() => undefined), over)
    } finally {
      const last = subscription
      subscription = undefined
      inbox.forgetUnsettled()
      await hangUp(last, life)
    }
  }

  async function staySubscribed(ending: AbortSignal): Promise<void> {
    problem = `${broker}: not connected yet`
    for (let failures = 0; ; failures++) {
      const start = performance.now()
      const error = await subscribeOnce(ending).catch((cause) => cause)
      if (ending.aborted) return
      if (performance.now() - start > STEADY_MS && problem === undefined) failures = 0
      problem = explain(broker, error)
      hasFailed = true
      if (failures % 10 === 0) log.warn(`${problem}; trying again`)
      await pause(backoff(failures), ending)
      if (ending.aborted) return
    }
  }

  async function release(): Promise<void> {
    reading?.ending.abort()
    await reading?.ended
    reading = undefined
    problem = undefined
  }

  async function caughtUp(): Promise<boolean> {
    const asked = subscription
    if (!asked || inbox.isBehind) return false
    // A broker that hangs, or a network that drops all, looks just like a quiet topic.
    await within(PING_TIMEOUT_MS, asked.ping()).catch(() => inbox.expectBacklog(SETTLE_AFTER_OUTAGE_MS))
    return asked === subscription && !inbox.isBehind && !inbox.isStalled
  }

  /** A broker whose messages we hold is not asked, since its answer would stand behind its backlog. */
  async function silence(): Promise<string | undefined> {
    const asked = subscription
    if (!asked || !inbox.isEmpty) return undefined
    // Probes share the ping that is still open, so that a long silence does not pile them up.
    const ping = pings.get(asked) ?? asked.ping().finally(() => pings.delete(asked))
    pings.set(asked, ping)
    return within(PING_TIMEOUT_MS, ping).then(
      () => undefined,
      (error) => (inbox.isEmpty ? explain(broker, error) : undefined),
    )
  }

  const lane: Lane = {
    name,
    revoked: NEVER_REVOKED,
    sole,
    release,
    caughtUp,
    batches(stop) {
      const ending = new AbortController()
      reading ??= { ending, ended: staySubscribed(ending.signal) }
      return inbox.batches(stop)
    },
  }
  return {
    async *lanes() {
      yield lane
    },
    get settling() {
      return problem !== undefined && !hasFailed
    },
    hasBacklog: () => problem !== undefined || inbox.isBehind || !inbox.isEmpty,
    problem: async () => problem ?? silence(),
    close: release,
  }
}
