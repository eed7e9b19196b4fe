// Runs a deployment's lanes, each in the way that its carrier allows.
import type { InputCarrier, Lane, OutputCarrier } from '../../carriers/carrier.ts'
import { anyLasting } from '../../context/album-ids.ts'
import { storedAlbums } from '../../engine/plan.ts'
import { hasCode, PdpaError } from '../../errors/errors.ts'
import { anyOf, onAbort, pause } from '../../ops/waiting.ts'
import { Fenced } from '../commit/commit-batch.ts'
import { transactionalOutputs } from '../deliver/outputs.ts'
import { type AdoptedPlan, adoptLanes } from '../lane/adoption.ts'
import { runFile } from '../lane/file.ts'
import type { LanePlan } from '../lane/lane.ts'
import { runListener } from '../lane/listener.ts'
import { runPartition } from '../lane/partition.ts'
import { runQueue } from '../lane/queue.ts'
import { untilStoreIsAccepted } from '../lane/store-check.ts'
import { processLaneName } from '../lane/stored-lanes.ts'
import type { ThreadShare } from '../pool/thread-share.ts'
import { keepTime } from '../time/deployment-time.ts'
import { type DeploymentPlan, type Program, positionPlace } from './program.ts'
import type { Worker } from './worker.ts'

/** Long enough for a replica that has lost a partition to hear of it, and not to take it back. */
const RECLAIM_DELAY_MS = 2000

interface LaneParts extends Pick<LanePlan, 'outputs' | 'scope' | 'stop'> {
  readonly plan: DeploymentPlan
  readonly worker: Worker
  readonly share: ThreadShare
  /** Is kept up to date with the lanes that have stopped and need an operator, and why. */
  readonly stopped: Map<Lane, string>
  /** Is given the inputs that a stop has left with records unrun. */
  readonly cutShort: Set<string>
  /** An upgrade changes this, and so takes effect between one batch and the next. */
  program(): Program
  /** Ends the deployment. */
  fail(error: unknown): void
}

/** Resolves when every lane has ended, even after a failure, so that each can keep what it has taken. */
export async function runLanes(inputs: ReadonlyMap<string, InputCarrier>, parts: LaneParts): Promise<void> {
  const { plan, worker, share, outputs, stopped, program, scope, stop } = parts
  const { store, takeIds, durable } = worker
  const [isActive, leased, inputsEnded] = [plan.mode === 'ACTIVE', new Set<string>(), new AbortController()]
  // A lane that is still starting can wait for a store or a broker for ever. A stop ends that by throwing its own reason.
  const fail = (error: unknown): void => void (error === stop.reason || parts.fail(error))

  /** The lanes that only one replica reads. Adopting one would stop its reading until the whole outbox was delivered. */
  const sole = new Set<string>()
  const queues = new Map<string, Lane>()
  let accepted: Promise<void> | undefined
  const checkStore = (): Promise<void> =>
    (accepted ??= untilStoreIsAccepted(plan.name, [...inputs.values()], store, { ...scope, signal: stop }))
  const time = plan.model.time && keepTime(plan, plan.model.time, inputs, store, stop)
  const unread = plan.job ? undefined : time?.unread
  const adopter = { policy: plan.name, store, scope, stop, planFor: planForAdopted, unread, fail }
  await Promise.all([
    Promise.all(Array.from(inputs, ([name, carrier]) => runInput(name, carrier))).finally(() => inputsEnded.abort()),
    isActive && (durable || plan.takesNoInput) && adoptLanes(adopter, inputsEnded.signal),
  ])

  async function runInput(input: string, carrier: InputCarrier): Promise<void> {
    // A dry run must not fence the transactions of production.
    const exactlyOnce = isActive && plan.settings.delivery === 'exactly-once'
    const transactional = exactlyOnce ? transactionalOutputs(input, carrier, outputs, scope.log) : []
    const running = new Map<string, Promise<void>>()
    try {
      for await (const lane of carrier.lanes(stop)) {
        // A partition can come back before its last lane has wound down.
        const earlier = running.get(lane.name) ?? Promise.resolve()
        const ended = earlier.then(() => runLane(lane, carrier, planFor(input, lane.name, transactional)))
        running.set(
          lane.name,
          ended.catch((error) => (error === stop.reason ? void parts.cutShort.add(input) : laneFailed(lane, error))),
        )
      }
    } catch (error) {
      fail(error)
    }
    await Promise.all(running.values())
  }

  function runLane(lane: Lane, carrier: InputCarrier, lanePlan: LanePlan): Promise<void> {
    if (lane.log) return runPartition(lane, lane.log, { ...lanePlan, checkStore: undefined }, !isActive)
    if (lane.rereadable)
      return runFile(lane, { ...lanePlan, live: false }, positionPlace(plan, lanePlan.route.input, lane.name))
    if (lane.sole) sole.add(processLaneName(lanePlan.route, 0))
    if (lane.release) {
      queues.set(lanePlan.route.input, lane)
      return runQueue(lane, lanePlan, isActive && durable)
    }
    // A job that leaves no context behind is simply run again.
    const isWorthKeeping =
      (time !== undefined || outputs.list.some(({ onlyAnswers }) => !onlyAnswers)) &&
      (!plan.job || lanePlan.context === 'lasting')
    const hasOutbox = isActive && durable && (isWorthKeeping || lane.sole === true)
    const hears = async (): Promise<boolean> => (await carrier.problem()) === undefined
    return runListener(lane, lanePlan, { hasOutbox, isJob: plan.job !== undefined, hears })
  }

  function planFor(input: string, lane: string, transactional: readonly OutputCarrier[]): LanePlan {
    const albums = storedAlbums(plan.model)
    const handler = plan.config.inputs.find(({ name }) => name === input)
    const peer = handler?.mode === 'synchronous' ? handler.peer : undefined
    const chooseThread = albums.length > 0 ? share.sticky(`${input}/${lane}`) : share.leastBusy
    return {
      runner: { program, takeIds, chooseThread },
      store,
      leased,
      checkStore: isActive && anyLasting(albums) ? checkStore : undefined,
      route: { policy: plan.name, input, lane, outputs: outputs.list, peer, kept: program().wiring.kept },
      outputs,
      transactional,
      context: albums.length === 0 ? 'none' : anyLasting(albums) ? 'lasting' : 'ephemeral',
      time,
      live: plan.job === undefined,
      window: 2 * share.size + 1,
      scope: { ...scope, log: scope.log.child({ lane }) },
      stop,
    }
  }

  function planForAdopted(input: string, lane: string): AdoptedPlan | undefined {
    // A job may share its policy's name and store with a service whose outputs it does not have.
    const isOurs = !plan.job || program().spec.inputs.some(({ name }) => name === input)
    return isOurs && !sole.has(lane)
      ? { ...planFor(input, input, []), caughtUp: queues.get(input)?.caughtUp }
      : undefined
  }

  async function laneFailed(lane: Lane, error: unknown): Promise<void> {
    const log = scope.log.child({ lane: lane.name })
    if (error instanceof Fenced) {
      log.warn('another replica has claimed the lane; claiming it again if it is still ours')
      await pause(RECLAIM_DELAY_MS, anyOf(lane.revoked, stop))
      lane.log?.restart()
    } else if (error instanceof PdpaError && hasCode(error, 'lane-stopped')) {
      const problem = `lane ${lane.name} is stopped: ${error.message}; ${error.hint}`
      log.error(problem)
      stopped.set(lane, problem)
      onAbort(lane.revoked, () => stopped.delete(lane))
    } else fail(error)
  }
}
