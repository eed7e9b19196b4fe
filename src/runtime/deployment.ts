import { setMaxListeners } from 'node:events'
import type { InputCarrier, Lane } from '../carriers/carrier.ts'
import type { EngineConfig } from '../config/engine-config.ts'
import type { Handler } from '../config/handlers.ts'
import { keyFieldOf } from '../config/model-fit.ts'
import type { EngineSettings } from '../engine/compile-model.ts'
import type { CompiledModel } from '../engine/plan.ts'
import { hasCode, PdpaError } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'
import { onAbort, pause } from '../ops/waiting.ts'
import { declareAlbums } from './albums.ts'
import { outputSink } from './dead-letters.ts'
import type { OutputKeying } from './delivery.ts'
import { atLeastOnce, type LanePlan, runLane } from './lane.ts'
import { type Carriers, openCarriers } from './open-carriers.ts'
import { Outlets } from './outlets.ts'
import { handlerSpec, policySpec } from './policy-spec.ts'
import { persistently, type RetryScope } from './retry.ts'
import { Fenced } from './settle.ts'
import type { PolicySpec } from './thread/job.ts'
import { createThreadShare, type ThreadShare, warmUp } from './thread-share.ts'
import type { Worker } from './worker.ts'

/** Long enough for a replica that has lost a partition to hear of it, and not to take it back. */
const RECLAIM_DELAY_MS = 2000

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
  #running: { readonly carriers: Carriers; readonly outlets: Outlets } | undefined
  #failure: { readonly error: unknown } | undefined

  constructor(plan: DeploymentPlan, worker: Worker) {
    this.#plan = plan
    this.#worker = worker
    this.#scope = {
      log: worker.log.child({ policy: plan.name }),
      meter: worker.meterFor(plan.name),
      signal: this.#stop.signal,
    }
    // Every lane listens to these two.
    setMaxListeners(0, this.#stop.signal, this.#abort.signal)
    onAbort(this.#abort.signal, () => this.#stop.abort())
  }

  /** Resolves when every input has ended, or after `stop`, once all that was taken is acknowledged. */
  async run(): Promise<void> {
    const { config, model, engine, fileRoot } = this.#plan
    const { settings, threads, deadLetters } = this.#worker
    const letterBox = deadLetterOutput(config, settings.deadLetterOutput)
    const outputs = config.outputs.filter((output) => output !== letterBox)
    const specsOf = (handlers: readonly Handler[]) => handlers.map((handler) => handlerSpec(handler, model.model))
    const spec = policySpec(
      { model: model.model, engine, inputs: specsOf(config.inputs), outputs: specsOf(outputs), explain: false },
      settings,
    )
    const share = threads.slice(0, config.instanceCount)

    try {
      await Promise.all([this.#declareAlbums(), warmUp(share, spec)])
    } catch (error) {
      if (this.#stop.signal.aborted) return
      throw error
    }
    const carriers = await openCarriers(config, fileRoot, this.#scope.log)
    const letterCarrier = letterBox && carriers.outputs.get(letterBox.name)
    const outlets = new Outlets(
      carriers.outputs,
      letterCarrier ? outputSink(letterBox.name, letterCarrier, deadLetters) : deadLetters,
    )
    this.#running = { carriers, outlets }
    this.#scope.log.info({ threads: share.length, logic: model.dialects }, 'started')

    const common = { spec, outlets, outputs: outputs.map(keyingOf), share: createThreadShare(share) }
    await Promise.all([...carriers.inputs.values()].map((carrier, index) => this.#runInput(carrier, index, common)))
    await carriers.close()
    if (this.#failure) throw this.#failure.error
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
    const { carriers, outlets } = this.#running
    const ask = (side: string, [name, carrier]: [string, Pick<InputCarrier, 'problem'>]) =>
      carrier.problem().then((problem) => [`${side} "${name}"`, problem] as const)
    const reported = await Promise.all([
      ...[...carriers.inputs].map((entry) => ask('input', entry)),
      ...[...carriers.outputs].map((entry) => ask('output', entry)),
    ])
    const byPart = new Map([...reported, ...outlets.failing])
    return [
      ...[...byPart].flatMap(([part, problem]) => (problem ? `${part}: ${problem}` : [])),
      ...this.#stoppedLanes.values(),
    ]
  }

  async #declareAlbums(): Promise<void> {
    const { albums } = this.#plan.model
    if (albums.length === 0) return
    await persistently('store', () => this.#worker.holdRun(), this.#scope)
    for (const { album, count } of await persistently(
      'store',
      () => declareAlbums(this.#worker.store, albums),
      this.#scope,
    )) {
      this.#scope.log.info({ album, items: count }, `album ${album} starts with ${count} items`)
    }
  }

  async #runInput(carrier: InputCarrier, input: number, { share, outputs, ...common }: Common): Promise<void> {
    const { name, model, commits, config } = this.#plan
    const handler = config.inputs[input] as Handler
    const stateful = model.albums.length > 0
    const running = new Map<string, Promise<void>>()

    for await (const lane of carrier.lanes(this.#stop.signal)) {
      const plan: LanePlan = {
        ...common,
        ...this.#scope,
        input,
        route: { policy: name, input: handler.name, outputs, peer: handler.peer },
        store: this.#worker.store,
        takeIds: this.#worker.takeIds,
        chooseThread: stateful ? share.sticky(`${input}/${lane.name}`) : share.leastBusy,
        finish: atLeastOnce,
        commits,
        stateful,
        window: stateful ? 2 : 2 * share.size + 2,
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

interface Common {
  readonly spec: PolicySpec
  readonly outlets: Outlets
  readonly outputs: readonly OutputKeying[]
  readonly share: ThreadShare
}

function keyingOf(output: Handler): OutputKeying {
  if (keyFieldOf(output) !== undefined) return { name: output.name, key: 'field' }
  return { name: output.name, key: output.carrier.parameters.recordKey === 'input' ? 'input' : 'handler' }
}

function deadLetterOutput({ outputs }: EngineConfig, name: string | undefined): Handler | undefined {
  const usable = outputs.filter(({ peer }) => peer === undefined)
  const output = usable.find((candidate) => candidate.name === name)
  if (name === undefined || output) return output
  const hint = suggest(
    name,
    usable.map((candidate) => candidate.name),
  )
  throw new PdpaError('bad-input', `there is no output "${name}" that can take dead letters`, { hint })
}
