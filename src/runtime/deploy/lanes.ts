// Runs a deployment's lanes, each in the way that its carrier allows.
import type { InputCarrier, Lane, OutputCarrier } from '../../carriers/carrier.ts'
import { anyLasting } from '../../context/album-ids.ts'
import { hasCode, PdpaError } from '../../errors/errors.ts'
import { onAbort, pause } from '../../ops/waiting.ts'
import { Fenced } from '../commit/commit-batch.ts'
import { type Outputs, transactionalOutputs } from '../deliver/outputs.ts'
import { adoptLanes } from '../lane/adoption.ts'
import { runFile } from '../lane/file.ts'
import { type LanePlan, runTurn } from '../lane/lane.ts'
import { runListener } from '../lane/listener.ts'
import { runPartition } from '../lane/partition.ts'
import type { ThreadShare } from '../pool/thread-share.ts'
import { positionPlace } from './file-job.ts'
import type { DeploymentPlan, Program } from './program.ts'
import type { Worker } from './worker.ts'

/** Long enough for a replica that has lost a partition to hear of it, and not to take it back. */
const RECLAIM_DELAY_MS = 2000

export interface LaneParts extends Pick<LanePlan, 'scope' | 'stop'> {
  readonly plan: DeploymentPlan
  readonly worker: Worker
  readonly share: ThreadShare
  readonly outputs: Outputs
  /** An upgrade changes this, and so takes effect between one batch and the next. */
  program(): Program
  /** Ends the deployment. */
  fail(error: unknown): void
}

export class Lanes {
  /** Why each lane has stopped that needs an operator. */
  readonly stopped = new Map<Lane, string>()
  readonly #parts: LaneParts
  readonly #leased = new Set<string>()

  constructor(parts: LaneParts) {
    this.#parts = parts
  }

  /** Resolves when every input has ended and all that was taken is acknowledged. */
  async run(inputs: ReadonlyMap<string, InputCarrier>): Promise<void> {
    const { plan, worker, scope, stop } = this.#parts
    const inputsEnded = new AbortController()
    const reading = Promise.all(Array.from(inputs, ([name, carrier]) => this.#runInput(name, carrier)))
    // A job may share its policy's name and store with a service whose outputs it does not have.
    const isOurs = (input: string): boolean =>
      !plan.job || this.#parts.program().spec.inputs.some(({ name }) => name === input)
    const adopter = {
      ...{ policy: plan.name, store: worker.store, scope, stop },
      planFor: (input: string) => (isOurs(input) ? this.#planFor(input, input, []) : undefined),
      fail: (error: unknown) => this.#failed(error),
    }
    const adopts = plan.mode === 'ACTIVE' && (worker.durable || plan.takesNoInput)
    await Promise.all([reading.finally(() => inputsEnded.abort()), adopts && adoptLanes(adopter, inputsEnded.signal)])
  }

  async #runInput(input: string, carrier: InputCarrier): Promise<void> {
    const { plan, outputs, scope, stop } = this.#parts
    // A dry run must not fence the transactions of production.
    const exactlyOnce = plan.mode === 'ACTIVE' && plan.settings.delivery === 'exactly-once'
    const transactional = exactlyOnce ? transactionalOutputs(input, carrier, outputs, scope.log) : []
    const running = new Map<string, Promise<void>>()
    for await (const lane of carrier.lanes(stop)) {
      const run = (): Promise<void> => this.#runLane(lane, this.#planFor(input, lane.name, transactional))
      // A partition can come back before its last lane has wound down.
      const earlier = running.get(lane.name) ?? Promise.resolve()
      running.set(
        lane.name,
        earlier.then(run).catch((error) => this.#laneFailed(lane, error)),
      )
    }
    await Promise.all(running.values())
  }

  #runLane(lane: Lane, lanePlan: LanePlan): Promise<void> {
    const { plan, worker, outputs, stop } = this.#parts
    const isActive = plan.mode === 'ACTIVE'
    if (lane.log) return runPartition(lane, lane.log, lanePlan, !isActive)
    if (lane.rereadable) {
      const place = positionPlace(plan, lanePlan.route.input, lane.name)
      const batches = (ended: AbortSignal) => lane.batches(AbortSignal.any([ended, stop]))
      return place ? runFile(lane, lanePlan, place) : runTurn({ batches, revoked: lane.revoked }, lanePlan)
    }
    // A job that leaves no context behind is simply run again.
    const isWorthKeeping =
      outputs.list.some(({ onlyAnswers }) => !onlyAnswers) && (!plan.job || lanePlan.context === 'lasting')
    const hasOutbox = isActive && worker.durable && (isWorthKeeping || lane.sole === true)
    return runListener(lane, lanePlan, { hasOutbox, isJob: plan.job !== undefined })
  }

  #planFor(input: string, lane: string, transactional: readonly OutputCarrier[]): LanePlan {
    const { plan, worker, share, outputs, program, scope, stop } = this.#parts
    const { store, takeIds } = worker
    const { albums } = plan.model
    const handler = plan.config.inputs.find(({ name }) => name === input)
    const peer = handler?.mode === 'synchronous' ? handler.peer : undefined
    const chooseThread = albums.length > 0 ? share.sticky(`${input}/${lane}`) : share.leastBusy
    return {
      runner: { program, takeIds, chooseThread },
      store,
      leased: this.#leased,
      route: { policy: plan.name, input, lane, outputs: outputs.list, peer, kept: program().wiring.kept },
      outputs,
      transactional,
      context: albums.length === 0 ? 'none' : anyLasting(albums) ? 'lasting' : 'ephemeral',
      window: 2 * share.size + 1,
      scope: { ...scope, log: scope.log.child({ lane }) },
      stop,
    }
  }

  async #laneFailed(lane: Lane, error: unknown): Promise<void> {
    const log = this.#parts.scope.log.child({ lane: lane.name })
    if (error instanceof Fenced) {
      log.warn('another replica has claimed the lane; claiming it again if it is still ours')
      await pause(RECLAIM_DELAY_MS, AbortSignal.any([lane.revoked, this.#parts.stop]))
      lane.log?.restart()
    } else if (error instanceof PdpaError && hasCode(error, 'lane-stopped')) {
      const problem = `lane ${lane.name} is stopped: ${error.message}; ${error.hint}`
      log.error(problem)
      this.stopped.set(lane, problem)
      onAbort(lane.revoked, () => this.stopped.delete(lane))
    } else this.#failed(error)
  }

  /** A lane that is still starting can wait for a store or a broker for ever. A stop ends that by throwing its own reason. */
  #failed(error: unknown): void {
    if (error !== this.#parts.stop.reason) this.#parts.fail(error)
  }
}
