import type { Bookmarks } from '../carriers/carrier.ts'
import { messageOf } from '../errors/errors.ts'
import type { Log } from '../ops/log.ts'
import { backoff, onAbort, pause, until, within } from '../ops/waiting.ts'
import { schemaClash, schemaText } from './albums.ts'
import { isPolicysFault } from './blame.ts'
import { Deployment } from './deployment.ts'
import { canTakeOver, type DeploymentPlan } from './program.ts'
import type { Worker } from './worker.ts'

const STORE_TIMEOUT_MS = 3000
/** Starts that fail are repeated at about the pace of a retry that has failed so often. */
const FIRST_RESTART = 4

/** One plan's time in a slot, through however many restarts. */
interface Tenure {
  plan: DeploymentPlan
  deployment: Deployment | undefined
  /** Why it is not running, if it has failed. */
  problem: string | undefined
  /** It waits for the one before it, has its turn whether or not it fails, and ends. */
  state: 'waiting' | 'running' | 'ended'
  readonly end: AbortController
}

/** Keeps one policy running, through its upgrades, changes of mode and failures. Call one method at a time. */
export class Slot {
  readonly #worker: Worker
  #tenure: Tenure | undefined
  #vacated = Promise.resolve()
  readonly #bookmarks: Bookmarks = new Map()

  constructor(worker: Worker) {
    this.#worker = worker
  }

  /**
   * Throws, and leaves the earlier plan running, if this one is at fault. Whatever else is in its way,
   * such as a broker that is down or a port that is taken, is waited for.
   */
  async put(given: DeploymentPlan): Promise<void> {
    const plan = given.mode === 'ACTIVE' ? { ...given, bookmarks: this.#bookmarks } : given
    const rethrowFaults = (error: unknown): undefined => {
      if (isPolicysFault(error)) throw error
    }
    const log = this.#worker.log.child({ policy: plan.name })
    const storeAnswers = await this.#checkAgainstStore(plan)
    const earlier = this.#tenure
    const running = this.running ? earlier?.deployment : undefined
    if (earlier && running && storeAnswers && canTakeOver(plan, running.plan)) {
      const upgraded = await running.upgrade(plan).then(() => true, rethrowFaults)
      // It may have failed meanwhile, and then starts again with the plan that it has.
      if (upgraded && earlier.deployment === running) {
        earlier.plan = plan
        return
      }
    }
    // Opening the new carriers first finds their faults in time, and keeps a REST port answering.
    const opening = Deployment.open(plan, this.#worker)
    // A fault in a rehearsal's carriers may be its sandbox's, and must not have a PAP undeploy production.
    const deployment = await opening.catch(
      plan.mode === 'SAFE' || plan.mode === 'TEST' ? () => undefined : rethrowFaults,
    )
    const tenure: Tenure = { plan, deployment, problem: undefined, state: 'waiting', end: new AbortController() }
    this.#tenure = tenure
    earlier?.end.abort()
    this.#vacated = this.#vacated.then(() => this.#keepRunning(tenure, log))
  }

  /** Resolves when the events under way are finished and the carriers are closed. */
  clear(): Promise<void> {
    this.#tenure?.end.abort()
    this.#tenure = undefined
    return this.#vacated
  }

  /** Resolves once no event that is sent from now on can be missed, or a peer turns out to be down. */
  async settled(deadline: AbortSignal): Promise<void> {
    const settling = ({ state, problem, deployment }: Tenure): boolean =>
      state === 'waiting' || (state === 'running' && !problem && (deployment?.settling ?? true))
    await until(() => !this.#tenure || !settling(this.#tenure), deadline)
  }

  get running(): boolean {
    return this.#tenure?.state === 'running' && !this.#tenure.problem
  }

  async problems(): Promise<string[]> {
    const tenure = this.#tenure
    if (!tenure || tenure.state === 'ended') return []
    return tenure.problem ? [tenure.problem] : (tenure.deployment?.problems() ?? ['starting'])
  }

  /** False if the store could not be asked. A clash then shows when the policy starts. */
  async #checkAgainstStore({ model: { albums } }: DeploymentPlan): Promise<boolean> {
    if (albums.length === 0) return true
    const known = await within(STORE_TIMEOUT_MS, this.#worker.store.albums()).catch(() => undefined)
    for (const { id, type } of albums) {
      const [stored, schema] = [known?.find(({ album }) => album === id), schemaText(type.schema)]
      if (stored?.schema !== undefined && stored.schema !== schema) throw schemaClash(stored, schema)
    }
    return known !== undefined
  }

  async #keepRunning(tenure: Tenure, log: Log): Promise<void> {
    const { signal } = tenure.end
    const stopListening = onAbort(signal, () => tenure.deployment?.stop())
    tenure.state = 'running'
    for (let failures = FIRST_RESTART; ; failures++) {
      const bookmarks = [...this.#bookmarks]
      try {
        tenure.deployment ??= await Deployment.open(tenure.plan, this.#worker)
        if (signal.aborted) tenure.deployment.stop()
        tenure.problem = undefined
        await tenure.deployment.run()
        break
      } catch (error) {
        // Some of what it read was never finished.
        this.#bookmarks.clear()
        for (const [input, bookmark] of bookmarks) this.#bookmarks.set(input, bookmark)
        tenure.deployment = undefined
        tenure.problem = messageOf(error)
        log.error(signal.aborted ? tenure.problem : `${tenure.problem}; starting it again`)
        await pause(backoff(failures), signal)
        if (signal.aborted) break
      }
    }
    stopListening()
    tenure.deployment = undefined
    tenure.state = 'ended'
  }
}
