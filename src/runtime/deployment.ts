import { setMaxListeners } from 'node:events'
import type { InputCarrier, Lane } from '../carriers/carrier.ts'
import { periodicInput } from '../carriers/periodic.ts'
import type { EngineConfig } from '../config/engine-config.ts'
import type { EngineSettings } from '../engine/compile-model.ts'
import type { CompiledModel } from '../engine/plan.ts'
import { hasCode, PdpaError } from '../errors/errors.ts'
import { required } from '../model/keys.ts'
import { onAbort, pause } from '../ops/waiting.ts'
import { declareAlbums, keepTimesToLive } from './albums.ts'
import { atLeastOnce, type LanePlan, runLane } from './lane.ts'
import { createLookUp, type LookUp } from './lookups.ts'
import { openCarriers } from './open-carriers.ts'
import { Outlet } from './outlet.ts'
import type { Outlets } from './outlets.ts'
import { policySpec } from './policy-spec.ts'
import { persistently, type RetryScope, type Trouble } from './retry.ts'
import { Fenced } from './settle.ts'
import type { PolicySpec } from './thread/job.ts'
import { createThreadShare, type ThreadShare, warmUp } from './thread-share.ts'
import { type OutputWiring, PERIODIC_INPUT, type Wiring, wire } from './wiring.ts'
import type { Worker } from './worker.ts'

/** Long enough for a replica that has lost a partition to hear of it, and not to take it back. */
const RECLAIM_DELAY_MS = 2000
const UNORDERED_WINDOW = 256

export interface DeploymentPlan {
  /** Names the policy in logs, metrics and stored offsets. */
  readonly name: string
  readonly config: EngineConfig
  readonly model: CompiledModel
  /** What the model was compiled with. It holds the prefix of its context. */
  readonly engine: EngineSettings
  readonly fileRoot: string
  /** False to read the context and change none of it. */
  readonly commits: boolean
}

/** One policy with its carriers. */
export class Deployment {
  readonly #plan: DeploymentPlan
  readonly #worker: Worker
  readonly #stop = new AbortController()
  readonly #abort = new AbortController()
  readonly #scope: RetryScope
  readonly #stoppedLanes = new Map<Lane, string>()
  readonly #troubles = new Set<Trouble>()
  readonly #closers: (() => Promise<void>)[] = []
  #running: Running | undefined
  #failure: { readonly error: unknown } | undefined

  constructor(plan: DeploymentPlan, worker: Worker) {
    this.#plan = plan
    this.#worker = worker
    this.#scope = {
      log: worker.log.child({ policy: plan.name }),
      meter: worker.meterFor(plan.name),
      signal: this.#stop.signal,
      troubles: this.#troubles,
    }
    // Every lane listens to these two.
    setMaxListeners(0, this.#stop.signal, this.#abort.signal)
    onAbort(this.#abort.signal, () => this.#stop.abort())
  }

  /** Resolves when every input has ended, or after `stop`, once all that was taken is acknowledged. */
  async run(): Promise<void> {
    try {
      const running = await this.#start()
      this.#running = running
      this.#scope.log.info({ threads: running.share.size, logic: this.#plan.model.dialects }, 'started')
      await Promise.all([...running.inputs].map(([name, carrier]) => this.#runInput(name, carrier, running)))
    } catch (error) {
      // A stop ends the wait for a store by throwing.
      if (this.#running || !this.#stop.signal.aborted) this.#fail(error)
    }
    await Promise.all(this.#closers.map((close) => close()))
    if (this.#failure) throw this.#failure.error
  }

  async #start(): Promise<Running> {
    const { config, model, engine, fileRoot } = this.#plan
    const { settings, deadLetters } = this.#worker
    const wiring = wire(config, model.model, settings.deadLetterOutput)
    const outputs = wiring.outputs.map(({ spec }) => spec)
    const spec = policySpec({ model: model.model, engine, inputs: wiring.inputs, outputs, explain: false }, settings)
    const lookUp = await createLookUp(config, wiring, model, fileRoot)
    const threads = this.#worker.threads.slice(0, config.instanceCount)
    await Promise.all([this.#declareAlbums(), warmUp(threads, spec)])

    const carriers = await openCarriers(config, fileRoot, this.#scope.log)
    this.#closers.push(carriers.close)
    const inputs = new Map(carriers.inputs)
    if (config.periodMs) inputs.set(PERIODIC_INPUT, await this.#openPeriodic(config.periodMs))
    const outletOf = ({ name, rules }: OutputWiring): Outlet =>
      new Outlet(name, required(carriers.outputs, name), rules)
    const byName = new Map(wiring.outputs.map((output) => [output.name, { ...output, outlet: outletOf(output) }]))
    const outlets = { byName, letterBox: wiring.letterBox && outletOf(wiring.letterBox), deadLetters }
    return { spec, wiring, inputs, outlets, lookUp, share: createThreadShare(threads) }
  }

  async #openPeriodic(periodMs: number): Promise<InputCarrier> {
    const { store } = this.#worker
    const lease = await persistently('store', async () => store.lease?.(`periodic:${this.#plan.name}`), this.#scope)
    if (lease) this.#closers.push(lease.release)
    return periodicInput(periodMs, () => lease?.held() ?? true)
  }

  /** Takes no more events, and gives those under way until the drain timeout. */
  stop(): void {
    const { drainTimeoutMs } = this.#worker.settings
    const message = `events were still under way after ${drainTimeoutMs} ms, and have not been acknowledged`
    const giveUp = (): void =>
      this.#fail(new PdpaError('carrier-failed', message, { hint: 'Kafka will deliver them again' }))
    if (!this.#stop.signal.aborted) setTimeout(giveUp, drainTimeoutMs).unref()
    this.#stop.abort()
  }

  /** What keeps events from flowing. */
  async problems(): Promise<string[]> {
    if (this.#stop.signal.aborted) return ['stopping']
    if (!this.#running) return ['starting']
    const { inputs, outlets } = this.#running
    const needed = [...[...outlets.byName.values()].map(({ outlet }) => outlet), outlets.letterBox ?? []]
      .flat()
      .filter(({ optional }) => !optional)
    const reported = await Promise.all([
      ...[...inputs].map(async ([name, carrier]) => [`input "${name}"`, await carrier.problem()] as const),
      ...needed.map(async ({ name, carrier }) => [`output "${name}"`, await carrier.problem()] as const),
    ])
    const byPart = new Map([
      ...reported,
      ...Array.from(this.#troubles, ({ target, cause }) => [target, cause] as const),
    ])
    const failing = [...byPart].flatMap(([part, problem]) => (problem ? `${part}: ${problem}` : []))
    return [...failing, ...this.#stoppedLanes.values()]
  }

  async #declareAlbums(): Promise<void> {
    const { albums } = this.#plan.model
    if (albums.length === 0) return
    await persistently('store', () => this.#worker.holdRun(), this.#scope)
    if (this.#plan.commits) this.#closers.push(await keepTimesToLive(this.#worker.store, albums, this.#scope))
    const declared = await persistently('store', () => declareAlbums(this.#worker.store, albums), this.#scope)
    for (const { album, count } of declared) {
      this.#scope.log.info({ album, items: count }, `album ${album} starts with ${count} items`)
    }
  }

  async #runInput(
    inputName: string,
    carrier: InputCarrier,
    { spec, wiring, outlets, lookUp, share }: Running,
  ): Promise<void> {
    const { name, model, commits, config } = this.#plan
    const input = wiring.inputs.findIndex((candidate) => candidate.name === inputName)
    const handler = config.inputs[input]
    const peer = handler?.mode === 'synchronous' ? handler.peer : undefined
    const stateful = model.albums.length > 0
    const makesCalls = [...outlets.byName.values()].some(({ outlet }) => outlet.makesCalls)
    const running = new Map<string, Promise<void>>()

    for await (const lane of carrier.lanes(this.#stop.signal)) {
      // One sender's slow call must not hold up the answers to the others.
      const ordered = !(lane.independent && makesCalls)
      const plan: LanePlan = {
        ...this.#scope,
        spec,
        outlets,
        lookUp,
        input,
        route: { policy: name, input: inputName, outputs: wiring.outputs, peer },
        store: this.#worker.store,
        takeIds: this.#worker.takeIds,
        chooseThread: stateful ? share.sticky(`${input}/${lane.name}`) : share.leastBusy,
        finish: atLeastOnce,
        commits,
        stateful,
        ordered,
        window: !ordered ? UNORDERED_WINDOW : stateful ? 2 : 2 * share.size + 2,
        stop: this.#stop.signal,
        abort: this.#abort.signal,
      }
      // A partition can come back before its last lane has wound down.
      const earlier = running.get(lane.name) ?? Promise.resolve()
      running.set(
        lane.name,
        earlier.then(() => runLane(lane, plan)).catch((error) => this.#laneFailed(lane, error)),
      )
    }
    await Promise.all(running.values())
  }

  async #laneFailed(lane: Lane, error: unknown): Promise<void> {
    const log = this.#scope.log.child({ lane: lane.name })
    if (error instanceof Fenced) {
      log.warn('another replica has claimed the lane; claiming it again if it is still ours')
      await pause(RECLAIM_DELAY_MS, AbortSignal.any([lane.revoked, this.#stop.signal]))
      lane.log?.restart()
    } else if (error instanceof PdpaError && hasCode(error, 'lane-stopped')) {
      const problem = `lane ${lane.name} is stopped: ${error.message}; ${error.hint}`
      log.error(problem)
      this.#stoppedLanes.set(lane, problem)
      onAbort(lane.revoked, () => this.#stoppedLanes.delete(lane))
    } else {
      this.#fail(error)
    }
  }

  #fail(error: unknown): void {
    this.#failure ??= { error }
    this.#abort.abort()
  }
}

/** What a deployment has once it is started. */
interface Running {
  readonly spec: PolicySpec
  readonly wiring: Wiring
  readonly inputs: ReadonlyMap<string, InputCarrier>
  readonly outlets: Outlets
  readonly lookUp: LookUp
  readonly share: ThreadShare
}
