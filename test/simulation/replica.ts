// One run of a worker process. Its lanes are the product's; every call that they make passes two steps, one before
// it takes effect and one after, at which the scheduler delays it and may bring about a fault.
import { CallFailure, type Lane, type Message, messageId } from '../../src/carriers/carrier.ts'
import { RequestLane } from '../../src/carriers/rest-server/request-lane.ts'
import { resolveSettings } from '../../src/config/settings.ts'
import type { ContextStore } from '../../src/context/store.ts'
import { Report } from '../../src/errors/diagnostics.ts'
import { PdpaError } from '../../src/errors/errors.ts'
import { readModel } from '../../src/model/formats/read-model.ts'
import { createLog } from '../../src/ops/log.ts'
import { silentMeter } from '../../src/ops/meter.ts'
import { Fenced } from '../../src/runtime/commit/commit-batch.ts'
import { LEASE_MS } from '../../src/runtime/commit/contention.ts'
import { createIdSource } from '../../src/runtime/commit/execution-ids.ts'
import { Destination } from '../../src/runtime/deliver/destination.ts'
import type { Outputs } from '../../src/runtime/deliver/outputs.ts'
import { engineSettings, policySpec } from '../../src/runtime/deploy/policy-spec.ts'
import { adoptLanes } from '../../src/runtime/lane/adoption.ts'
import type { LanePlan } from '../../src/runtime/lane/lane.ts'
import { runListener } from '../../src/runtime/lane/listener.ts'
import { runPartition } from '../../src/runtime/lane/partition.ts'
import type { PolicyThread } from '../../src/runtime/thread/job.ts'
import { createInlineThread } from '../support/inline-thread.ts'
import { type Member, SESSION_MS } from './broker.ts'
import { type Entry, ledger, replyTo } from './ledger.ts'
import type { World } from './world.ts'

/**
 * - `crash`: the process ends, and another starts some time later.
 * - `pause`: it stands still until its partitions have another owner, and perhaps until its leases have run out.
 * - `cut`: the call fails. At the step after its effect, that is a lost answer.
 * - `late`: the call fails, and if it is to the store, takes effect some seconds later.
 * - `outage`: the call fails, and so do all until the store has forgotten the operations that it applied.
 */
export type Fault = 'crash' | 'pause' | 'cut' | 'late' | 'outage'

const OUTAGE_MS = 20_000
const RECLAIM_DELAY_MS = 2000
const REQUEST_TIMEOUT_MS = 300_000
const MS_PER_RECORD = 0.02
const never = () => new AbortController().signal
const silentLog = createLog('silent')

const settings = resolveSettings({}, {}, { logicTimeoutMs: 60_000 })
const json = (name: string) => ({ name, protocol: 'JSON', parameters: {}, headers: false, eventNames: ['In'] })
const spec = policySpec(
  {
    model: readModel(ledger(), 'ledger.apex', new Report()),
    engine: engineSettings(settings),
    inputs: ['entries', 'replies'].map(json),
    outputs: ['topic', 'peer'].map((name) => ({ ...json(name), filter: /^Out$/ })),
  },
  settings,
)

export class Replica implements Member {
  readonly name: string
  /** The signal that such lanes share would keep every replica that ever ran. */
  readonly requests = Object.assign(new RequestLane('requests', REQUEST_TIMEOUT_MS), { revoked: never() })
  dead = false
  readonly #world: World
  readonly #store: ContextStore
  readonly #thread = this.#openThread()
  readonly #outputs = this.#openOutputs()
  readonly #leased = new Set<string>()
  readonly #stop = new AbortController()
  readonly #takeIds
  readonly #lanes = new Map<string, Promise<void>>()
  #wakesAt = 0
  #reachableAt = 0

  constructor(name: string, world: World) {
    this.name = name
    this.#world = world
    const remote = ([method, work]) => [method, (...args) => this.call(method, () => work(...args), true)]
    this.#store = Object.fromEntries(Object.entries(world.store).map(remote))
    this.#takeIds = createIdSource(this.#store)
    const fail = (error) => this.#fail(error)
    const plan = this.#planFor('requests')
    runListener(this.requests, plan, { hasOutbox: true, isJob: false, hears: async () => true }).catch(fail)
    void adoptLanes({ ...plan, policy: 'Ledger', planFor: () => plan, fail }, never())
  }

  get asleep() {
    return this.#world.clock.now < this.#wakesAt
  }

  stop() {
    this.#stop.abort()
  }

  #fail(error: Error) {
    if (error !== this.#stop.signal.reason) this.#world.history.problems.push(`a lane failed: ${error.stack}`)
  }

  #planFor(lane: string): LanePlan {
    const program = () => ({ spec, lookUp: async () => [] })
    return {
      runner: { program, takeIds: this.#takeIds, chooseThread: () => this.#thread },
      store: this.#store,
      leased: this.#leased,
      route: { policy: 'Ledger', input: 'entries', lane, outputs: this.#outputs.list, peer: 'topic' },
      outputs: this.#outputs,
      transactional: [],
      context: 'lasting',
      window: 1,
      scope: { signal: never(), log: silentLog, meter: silentMeter },
      stop: this.#stop.signal,
    }
  }

  take(lane: Lane) {
    const run = () =>
      runPartition(lane, lane.log, this.#planFor(lane.name), false).catch(async (error) => {
        if (!(error instanceof Fenced)) return this.#fail(error)
        await this.#world.clock.sleep(RECLAIM_DELAY_MS, lane.revoked)
        lane.log.restart()
      })
    this.#lanes.set(lane.name, (this.#lanes.get(lane.name) ?? Promise.resolve()).then(run))
  }

  async awake() {
    const { clock } = this.#world
    while (clock.now < this.#wakesAt) await clock.sleep(this.#wakesAt - clock.now)
    if (this.dead) await new Promise(() => {})
  }

  async call<T>(name: string, effect: () => T, toStore = false): Promise<T> {
    const { clock } = this.#world
    const failure = () =>
      toStore ? new PdpaError('store-unavailable', 'no answer') : new CallFailure('down', 'no answer')
    const before = await this.#step(`before ${name}`)
    if (before === 'late' && toStore) clock.after(clock.below(2 * LEASE_MS), effect)
    if (before) throw failure()
    const result = await effect()
    if (await this.#step(`after ${name}`)) throw failure()
    return result
  }

  /** Returns the fault if it makes the call fail. */
  async #step(step: string): Promise<Fault | undefined> {
    const { clock, broker } = this.#world
    await clock.sleep(this.#world.latency())
    await this.awake()
    if (clock.now < this.#reachableAt) return 'outage'

    const fault = this.#world.faultAt(`${this.name} ${step}`)
    if (fault === 'outage') {
      this.#reachableAt = clock.now + OUTAGE_MS
      clock.after(OUTAGE_MS, () => this.#world.forgetOperations())
    }
    if (fault !== 'crash' && fault !== 'pause') return fault

    clock.after(SESSION_MS, () => broker.leave(this))
    if (fault === 'crash') {
      this.dead = true
      clock.after(clock.below(3 * SESSION_MS), () => this.#world.addReplicas(1))
    } else {
      // It is at its most dangerous while the new owner is taking over.
      this.#wakesAt = clock.now + SESSION_MS + clock.random() ** 8 * LEASE_MS
      clock.after(this.#wakesAt - clock.now + SESSION_MS, () => this.dead || broker.join(this))
    }
    await this.awake()
    return undefined
  }

  /** One thread for all lanes, so that they share a cache and wait for each other. */
  #openThread(): PolicyThread {
    const thread = createInlineThread()
    let latest: Promise<unknown> = Promise.resolve()
    const run: PolicyThread['run'] = async (spec, job) => {
      const { clock, history } = this.#world
      const pass = await clock.standStillFor(thread.run(spec, job))
      const entries: Entry[] = job.records.slice(0, pass.counts.records).flatMap(({ payload }) => JSON.parse(payload))
      history.executed(pass, entries)
      const slow = entries.some(({ kind }) => kind === 'slow')
      await clock.sleep(slow ? 2.5 * LEASE_MS : entries.length * MS_PER_RECORD)
      await this.awake()
      return pass
    }
    return {
      ...thread,
      run(spec, job) {
        latest = latest.then(() => run(spec, job))
        return latest
      },
    }
  }

  #openOutputs(): Outputs {
    const rules = { maxAttempts: 1 }
    const send = (messages: Message[]) =>
      this.call('send', () => {
        for (const message of messages) this.#world.history.sent(messageId(message), JSON.parse(message.payload))
        return []
      })
    const call = async ({ payload }: Message) => {
      const { id, kind } = JSON.parse(payload)
      return kind === 'ask' ? this.call('request', () => JSON.stringify(replyTo(id))) : '[]'
    }
    const peer = new Destination('peer', { call, idempotent: true }, rules)
    return {
      list: [
        { name: 'topic', key: 'handler', rules, destination: new Destination('topic', { send }, rules) },
        { name: 'peer', key: 'handler', rules, destination: peer, followed: true, replies: 'replies' },
      ],
      letterSink: {
        place: 'the history',
        add: (letters) => this.call('dead letters', () => this.#world.history.buried(letters)),
      },
    }
  }
}
