// A store, a broker and some replicas, run under one seed.
import type { ContextStore } from '../../src/context/store.ts'
import { openMemoryStore } from '../../src/context/stores/memory.ts'
import { range } from '../support/policies.ts'
import { Broker, countBefore, type Partition } from './broker.ts'
import type { Clock } from './clock.ts'
import { History } from './history.ts'
import { ACCOUNTS, ALBUM, type Entry, OPENING_BALANCE } from './ledger.ts'
import { type Fault, Replica } from './replica.ts'

export interface Scenario {
  replicas: number
  partitions: Partition[]
  /** Sent one after another to the newest replica, as by a REST client. */
  requests?: Entry[]
  /** Is asked at each step, which are numbered from zero. */
  fault?: (step: number) => Fault | undefined
  /** How many times as slow as usual the network is. */
  slowness?: number
  /** Takes a safeguard out of the store. */
  sabotage?: (store: ContextStore) => Partial<ContextStore>
}

const LIMIT_MS = 600_000
/** More than the memory store remembers. */
const FORGETTING_COMMITS = 1001

export class World {
  readonly clock: Clock
  readonly history = new History()
  readonly steps: string[] = []
  broker: Broker
  store: ContextStore
  /** The requests that have been answered, or whose replica has died. */
  requestsDone = 0
  #scenario: Scenario
  #memory: ContextStore
  #stopped = false
  readonly #replicas: Replica[] = []

  constructor(clock: Clock) {
    this.clock = clock
  }

  async run(scenario: Scenario): Promise<this> {
    const { clock, history } = this
    const { replicas, partitions, requests = [] } = scenario
    this.#scenario = scenario
    this.broker = new Broker(partitions, clock, (entries) => history.acknowledged(entries))
    await this.#openStore()
    const ended = await clock.run(() => {
      this.addReplicas(replicas)
      void this.#sendRequests(requests).then(() => this.#stopWhenDone(partitions))
    }, LIMIT_MS)

    if (!ended) history.problems.push('the work does not end')
    for (const { name, undelivered } of await this.#memory.lanes()) {
      if (undelivered > 0) history.problems.push(`the outbox of ${name} is not empty`)
    }
    const stored = Array(ACCOUNTS).fill(0)
    for await (const [account, text] of this.#memory.items(ALBUM)) stored[account] = Number(text)
    history.close(partitions, stored)
    return this
  }

  addReplicas(count: number) {
    if (this.#stopped) return
    const replicas = range(count).map((index) => new Replica(`replica ${this.#replicas.length + index}`, this))
    this.#replicas.push(...replicas)
    this.broker.join(...replicas)
  }

  /** Mostly a millisecond or less, with a long tail. */
  latency() {
    const { random } = this.clock
    return (0.1 + random() + 20 * random() ** 20) * (this.#scenario.slowness ?? 1)
  }

  faultAt(step: string) {
    const fault = this.#stopped ? undefined : this.#scenario.fault?.(this.steps.length)
    this.steps.push(`${this.clock.now.toFixed(2)} ${step}${fault ? `: ${fault}` : ''}`)
    return fault
  }

  async forgetOperations() {
    for (const n of range(FORGETTING_COMMITS))
      await this.#memory.commit({ operation: `${this.clock.now}-${n}`, albums: [] })
  }

  async #openStore() {
    const memory = await openMemoryStore()
    const writes = new Map(range(ACCOUNTS).map((account) => [String(account), String(OPENING_BALANCE)]))
    await memory.commit({ operation: 'opening', albums: [{ album: ALBUM, reads: new Map(), writes }] })
    const store = { ...memory, ...this.#scenario.sabotage?.(memory) }
    this.#memory = memory
    this.store = {
      ...store,
      commit: async (commit) => {
        const result = await store.commit(commit)
        if (result.status === 'committed') this.history.applied(commit, result.written)
        return result
      },
    }
  }

  /** Listeners and the search for lanes to adopt never end by themselves. */
  async #stopWhenDone(partitions: Partition[]) {
    const isDone = async () =>
      (await this.#memory.lanes()).every(
        ({ name, offset, undelivered }) =>
          undelivered === 0 &&
          partitions.every((one) => name !== `Ledger@${one.name}` || countBefore(offset) === one.entries.length),
      )
    do await this.clock.sleep(1000)
    while (
      this.#replicas.some(({ asleep }) => asleep) ||
      !partitions.every(({ acknowledged }) => acknowledged !== undefined) ||
      !(await isDone())
    )
    this.#stopped = true
    for (const replica of this.#replicas) replica.stop()
  }

  async #sendRequests(requests: Entry[]) {
    const { clock, history } = this
    for (const entry of requests) {
      await clock.sleep(clock.below(20))
      const replica = this.#replicas.at(-1)
      let outcome: object | undefined
      void replica.requests.submit(JSON.stringify(entry), {}).then((given) => (outcome = given))
      for (let wait = 5; !outcome && !replica.dead; wait *= 1.2) await clock.sleep(wait)
      if (outcome && 'reply' in outcome) history.acknowledged([entry])
      if (outcome && 'reply' in outcome && JSON.parse(outcome.reply).seen !== history.outputs.get(entry.id)?.seen)
        history.problems.push(`${entry.id} has the wrong answer`)
      this.requestsDone++
    }
  }
}
