import { hasCode, messageOf, PdpaError, stacksOf } from '../../errors/errors.ts'
import { backoff, onAbort, pause, until, within } from '../../ops/waiting.ts'
import { schemaClash, schemaText } from './albums.ts'
import { isPolicysFault, missingPort } from './blame.ts'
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

/** True if a plan that cannot be opened so is refused even where no earlier version is at stake. */
function rulesOut(error: unknown, { mode }: DeploymentPlan): boolean {
  if (hasCode(error, 'load-failed') || missingPort(error) !== undefined) return true
  // A fault in a rehearsal's carriers may be its sandbox's, and must not have a PAP undeploy production.
  return mode !== 'SAFE' && mode !== 'TEST' && isPolicysFault(error)
}

function namesPort({ config: { inputs, outputs } }: DeploymentPlan, port: number): boolean {
  return [...inputs, ...outputs].some(({ carrier, sandbox }) => [carrier.parameters.port, sandbox?.port].includes(port))
}

/** Keeps one policy running, through its upgrades, changes of mode and failures. Call one method at a time. */
export class RunningPolicy {
  readonly #worker: Worker
  #tenure: Tenure | undefined
  #vacated: Promise<string | undefined> = Promise.resolve(undefined)

  constructor(worker: Worker) {
    this.#worker = worker
  }

  /**
   * Throws, and leaves the earlier plan running, if this one is at fault, does not load, cannot have its port, or is an
   * upgrade that cannot be opened. Whatever else is in its way, such as a broker that is down, is waited for.
   */
  async put(plan: DeploymentPlan): Promise<void> {
    const rethrowFaults = (error: unknown): undefined => {
      if (isPolicysFault(error)) throw error
    }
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
    const isUpgrade = earlier?.plan.mode === plan.mode && !earlier.problem
    const deployment = await this.#open(plan).catch((error): undefined => {
      if (isUpgrade || rulesOut(error, plan)) throw error
    })
    this.#succeed(plan, deployment)
  }

  /** Resolves when the carriers are closed. If the events under way could not be finished, it gives the reason. */
  clear(): Promise<string | undefined> {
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

  /** Opening the new carriers before the old ones close finds their faults in time, and keeps a REST port answering. */
  async #open(plan: DeploymentPlan): Promise<Deployment> {
    const earlier = this.#tenure?.plan
    try {
      return await Deployment.open(plan, this.#worker)
    } catch (error) {
      const port = missingPort(error)
      if (!earlier || port === undefined || !namesPort(earlier, port)) throw error
    }
    // The earlier plan may hold the port itself: a WebSocket's is never shared, nor REST's under another host or certificate.
    await this.clear()
    return Deployment.open(plan, this.#worker).catch((error) => {
      if (earlier.mode === plan.mode) this.#succeed(earlier, undefined)
      throw error
    })
  }

  /** Ends the present tenure, and starts the next when that is over. */
  #succeed(plan: DeploymentPlan, deployment: Deployment | undefined): void {
    const tenure: Tenure = { plan, deployment, problem: undefined, state: 'waiting', end: new AbortController() }
    this.#tenure?.end.abort()
    this.#tenure = tenure
    this.#vacated = this.#vacated.then(() => this.#keepRunning(tenure))
  }

  async #keepRunning(tenure: Tenure): Promise<string | undefined> {
    const log = this.#worker.log.child({ policy: tenure.plan.name })
    const { signal } = tenure.end
    const stopListening = onAbort(signal, () => tenure.deployment?.stop())
    tenure.state = 'running'
    let unfinished: string | undefined
    for (let failures = FIRST_RESTART; ; failures++) {
      try {
        tenure.deployment ??= await Deployment.open(tenure.plan, this.#worker)
        if (signal.aborted) tenure.deployment.stop()
        tenure.problem = undefined
        await tenure.deployment.run()
        break
      } catch (error) {
        tenure.deployment = undefined
        tenure.problem = messageOf(error)
        if (signal.aborted) unfinished = tenure.problem
        const stack = error instanceof PdpaError ? undefined : stacksOf(error)
        log.error({ stack }, signal.aborted ? tenure.problem : `${tenure.problem}; starting it again`)
        await pause(backoff(failures), signal)
        if (signal.aborted) break
      }
    }
    stopListening()
    tenure.deployment = undefined
    tenure.state = 'ended'
    return unfinished
  }
}
