import { setMaxListeners } from 'node:events'
import type { InputCarrier, Lane } from '../../carriers/carrier.ts'
import { periodicInput } from '../../carriers/periodic.ts'
import { checkExactlyOnce } from '../../config/operational/exactly-once.ts'
import { namedAlbums, timePrefix } from '../../context/time/album-names.ts'
import { PdpaError } from '../../errors/errors.ts'
import { persistently, type RetryScope, type Trouble } from '../../ops/retry.ts'
import { onAbort, pause } from '../../ops/waiting.ts'
import { destinationsOf, type Outputs, openOutputs } from '../deliver/outputs.ts'
import { STORE_CHECK } from '../lane/store-check.ts'
import type { ThreadShare } from '../pool/thread-share.ts'
import { watchDropped } from '../time/dropped.ts'
import { useAlbums } from './album-schemas.ts'
import { setTimesToLive } from './albums.ts'
import { runLanes } from './lanes.ts'
import { type Carriers, loadCarriers, openCarriers } from './open-carriers.ts'
import { createProgram, type DeploymentPlan, type Program } from './program.ts'
import { PERIODIC_INPUT } from './wiring.ts'
import type { Worker } from './worker.ts'

const TABLE_POLL_MS = 500

/** Closes the carriers and throws if the outputs of timers cannot be delivered exactly once, and that is asked for. */
async function checkTicks({ model, settings, mode }: DeploymentPlan, { inputs, close }: Carriers): Promise<void> {
  if (!model.model.timers || settings.delivery !== 'exactly-once' || mode !== 'ACTIVE') return
  for (const [name, { whyNoTicks: hint }] of inputs) {
    if (hint === undefined) continue
    await close()
    throw new PdpaError('bad-call', `input "${name}" cannot deliver what timers send exactly once`, { hint })
  }
}

/** One policy with its carriers. */
export class Deployment {
  /** What it was opened with. An upgrade changes only the program. */
  readonly plan: DeploymentPlan
  #program: Program
  readonly #worker: Worker
  readonly #share: ThreadShare
  readonly #inputs: Map<string, InputCarrier>
  readonly #outputs: Outputs
  readonly #stoppedLanes = new Map<Lane, string>()
  readonly #cutShort = new Set<string>()
  readonly #closers: (() => Promise<void>)[]
  readonly #stop = new AbortController()
  readonly #abort = new AbortController()
  readonly #scope: RetryScope
  readonly #troubles = new Set<Trouble>()
  #started = false
  #releaseAlbums: (() => Promise<void>) | undefined
  #stopWatchingDropped: (() => Promise<void>) | undefined
  #failure: { readonly error: unknown } | undefined

  /** Loads the model and opens the carriers, and takes no event yet. Waits for no peer. Whoever opens one must `run` it. */
  static async open(plan: DeploymentPlan, worker: Worker): Promise<Deployment> {
    if (plan.settings.delivery === 'exactly-once') checkExactlyOnce(plan.model.model)
    const program = await createProgram(plan)
    const share = worker.shareThreads(plan.config.instanceCount)
    try {
      // The model loads before any carrier opens, since an open one may take events. Their code loads meanwhile.
      if (plan.mode !== 'PASSIVE') await Promise.all([share.warmUp(program.spec), loadCarriers(program.config)])
      const carriers = await openCarriers(program.config, plan, worker.log.child({ policy: plan.name }))
      await checkTicks(plan, carriers)
      return new Deployment(plan, program, carriers, worker, share)
    } catch (error) {
      share.release()
      worker.retire(program.spec)
      throw error
    }
  }

  private constructor(plan: DeploymentPlan, program: Program, carriers: Carriers, worker: Worker, share: ThreadShare) {
    this.plan = plan
    this.#program = program
    this.#worker = worker
    this.#share = share
    this.#inputs = new Map(carriers.inputs)
    const { outputs, letterBox } = program.wiring
    this.#outputs = openOutputs(outputs, letterBox, carriers.outputs, worker.deadLetters, plan.mode)
    this.#closers = [carriers.close]
    this.#scope = {
      log: worker.log.child({ policy: plan.name }),
      meter: worker.meterFor(plan.name),
      tracer: worker.tracer,
      signal: this.#abort.signal,
      troubles: this.#troubles,
    }
    const stopWatching = this.#scope.meter.watchWaits(() => Array.from(this.#troubles, ({ target }) => target))
    this.#closers.push(async () => stopWatching())
    // Every lane listens to these two.
    setMaxListeners(0, this.#stop.signal, this.#abort.signal)
    onAbort(this.#abort.signal, () => this.#stop.abort())
  }

  /** Resolves when every input has ended, or after `stop`, once all that was taken is acknowledged. */
  async run(): Promise<void> {
    try {
      if (this.plan.mode !== 'PASSIVE') await this.#start()
      this.#started = true
      void this.#watchTables()
      await runLanes(this.#inputs, {
        plan: this.plan,
        worker: this.#worker,
        share: this.#share,
        outputs: this.#outputs,
        stopped: this.#stoppedLanes,
        cutShort: this.#cutShort,
        program: () => this.#program,
        scope: this.#scope,
        stop: this.#stop.signal,
        fail: (error) => this.#fail(error),
      })
    } catch (error) {
      // A stop ends the wait for a store by throwing.
      if (this.#started || !this.#stop.signal.aborted) this.#fail(error)
    }
    this.#stop.abort()
    this.#share.release()
    await this.#stopWatchingDropped?.()
    await Promise.all(this.#closers.map((close) => close()))
    await this.#releaseAlbums?.()
    this.#worker.retire(this.#program.spec)
    if (this.#failure) throw this.#failure.error
  }

  async #start(): Promise<void> {
    const { plan } = this
    this.#stop.signal.throwIfAborted()
    await persistently('store', () => this.#declareAlbums(plan), { ...this.#scope, signal: this.#stop.signal })
    if (plan.mode === 'ACTIVE' && this.#worker.durable) {
      // A policy that needs no store must not wait for one.
      this.#stopWatchingDropped = watchDropped({
        policy: plan.name,
        prefix: timePrefix(plan.model.model, plan.engine.albums),
        declared: namedAlbums(plan.model.time),
        store: this.#worker.store,
        letters: this.#outputs,
        scope: this.#scope,
      })
    }
    if (plan.config.periodMs && !plan.takesNoInput)
      this.#inputs.set(PERIODIC_INPUT, periodicInput(plan.config.periodMs))
    const facts = { version: plan.version, mode: plan.mode, threads: this.#share.size, logic: plan.model.dialects }
    this.#scope.log.info(facts, 'started')
  }

  /** Goes on until the program is replaced, or the deployment ends. */
  async #watchTables(): Promise<void> {
    const [program, { signal }] = [this.#program, this.#stop]
    while (program.tables && program === this.#program && !signal.aborted) {
      await program.tables.refresh({ ...this.#scope, signal })
      await pause(TABLE_POLL_MS, signal)
    }
  }

  /** Has each lane's next batch run a plan that `canTakeOver`. Throws, and changes nothing, if it cannot start. */
  async upgrade(plan: DeploymentPlan): Promise<void> {
    const [earlier, program] = [this.#program, await createProgram(plan)]
    if (plan.mode !== 'PASSIVE') {
      try {
        await this.#share.warmUp(program.spec)
        await this.#declareAlbums(plan)
      } catch (error) {
        this.#worker.retire(program.spec)
        throw error
      }
    }
    this.#program = program
    void this.#watchTables()
    if (earlier.spec.hash !== program.spec.hash) this.#worker.retire(earlier.spec)
    this.#scope.log.info({ version: plan.version }, 'upgraded')
  }

  /** Takes no more events, and gives those under way until the drain timeout. */
  stop(): void {
    if (this.#stop.signal.aborted) return
    const { drainTimeoutMs } = this.#worker.settings
    const message = `events were still under way after ${drainTimeoutMs} ms, and have not been acknowledged`
    const hint = 'nothing is lost: they are read again, wait in the outbox, or are kept as dead letters'
    const giveUp = (): void => this.#fail(new PdpaError('carrier-failed', message, { hint }))
    const timer = setTimeout(giveUp, drainTimeoutMs).unref()
    this.#closers.push(async () => clearTimeout(timer))
    this.#stop.abort()
  }

  /** True while it could still miss an event that is sent now, unless that is because a peer is down. */
  get settling(): boolean {
    if (this.#stop.signal.aborted || this.#stoppedLanes.size > 0) return false
    // A broker that has just elected a coordinator turns the first calls down, and a new store's check waits for it.
    if ([...this.#troubles].some(({ target }) => target !== 'input' && target !== STORE_CHECK)) return false
    return !this.#started || [...this.#inputs.values()].some(({ settling }) => settling)
  }

  /** After a stop, the inputs that have not been read to their end. */
  get unfinished(): string[] {
    return [...this.#inputs].flatMap(([name, { unfinished }]) => (unfinished || this.#cutShort.has(name) ? name : []))
  }

  /** What keeps events from flowing. */
  async problems(): Promise<string[]> {
    if (this.#stop.signal.aborted) return ['stopping']
    const troubles = Array.from(this.#troubles, ({ target, cause }) => [target, cause] as const)
    if (!this.#started) return ['starting', ...troubles.map((trouble) => trouble.join(': '))]
    const destinations = destinationsOf(this.#outputs)
    const needed = destinations.filter(({ decidesReadiness }) => decidesReadiness)
    const reported = await Promise.all([
      ...[...this.#inputs].map(async ([name, carrier]) => [`input "${name}"`, await carrier.problem()] as const),
      ...needed.map(async ({ target, carrier }) => [target, await carrier.problem()] as const),
    ])
    const byPart = new Map([...reported, ...troubles])
    for (const { target } of destinations.filter((one) => !needed.includes(one))) byPart.delete(target)
    const failing = [...byPart].flatMap(([part, problem]) => (problem ? `${part}: ${problem}` : []))
    return [...failing, ...this.#stoppedLanes.values()]
  }

  async #declareAlbums({ name, model: { albums, time }, mode }: DeploymentPlan): Promise<void> {
    const ours = albums.filter(({ definition }) => mode === 'ACTIVE' || (mode === 'TEST' && definition.writable))
    if (ours.length === 0 && (!time || mode === 'SAFE')) return
    await this.#worker.holdRun()
    const { declared, release } = await useAlbums(this.#worker.store, ours, namedAlbums(time))
    await this.#releaseAlbums?.()
    this.#releaseAlbums = release
    for (const { album, count } of declared) {
      this.#scope.log.info({ album, items: count }, `album ${album} starts with ${count} items`)
    }
    await setTimesToLive(this.#worker.store, name, ours, this.#scope.log)
  }

  #fail(error: unknown): void {
    this.#failure ??= { error }
    this.#abort.abort()
  }
}
