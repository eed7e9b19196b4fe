import { causesOf, hasCode, messageOf, PdpaError, stacksOf } from '../../errors/errors.ts'
import { PortError } from '../../ops/http.ts'
import { backoff, onAbort, pause, until, within } from '../../ops/waiting.ts'
import { declareAlbum, schemaText } from './album-schemas.ts'
import { Deployment } from './deployment.ts'
import { canTakeOver, type DeploymentPlan } from './program.ts'
import type { Worker } from './worker.ts'

const STORE_TIMEOUT_MS = 3000
/** The first restart waits as long as a retry does after this many failures. */
const FIRST_RESTART = 4

/** One plan of the policy, from when it is put until it is replaced, through however many restarts. */
interface Revision {
  plan: DeploymentPlan
  deployment: Deployment | undefined
  /** Why it is not running, if it has failed. */
  problem: string | undefined
  /** A revision waits until the one before it has ended. It counts as running between restarts too. */
  state: 'waiting' | 'running' | 'ended'
  readonly end: AbortController
}

/** The codes of errors that another replica, or a later attempt, may not meet. */
const TRANSIENT = [
  ...['carrier-failed', 'store-unavailable', 'store-failed'],
  ...['EACCES', 'EDQUOT', 'EIO', 'EMFILE', 'ENFILE', 'ENOMEM', 'ENOSPC', 'EPERM', 'EROFS'],
]

/** True only if the policy would surely fail like this on any replica, since a PAP then undeploys it from all. */
function isPolicysFault(error: unknown): boolean {
  return error instanceof PdpaError && !causesOf(error).some((link) => TRANSIENT.some((code) => hasCode(link, code)))
}

/** The port that could not be had, if that is what the error comes from. */
function missingPort(error: unknown): number | undefined {
  return causesOf(error).find((link) => link instanceof PortError)?.port
}

/** True if this error in opening a plan refuses the plan, even where there is no earlier version to keep. */
function refusesPlan(error: unknown, { mode }: DeploymentPlan): boolean {
  if (hasCode(error, 'load-failed') || missingPort(error) !== undefined) return true
  // A fault in a dry run's carriers may be its sandbox's, and must not have a PAP undeploy production.
  return mode !== 'SAFE' && mode !== 'TEST' && isPolicysFault(error)
}

function namesPort({ config: { inputs, outputs } }: DeploymentPlan, port: number): boolean {
  return [...inputs, ...outputs].some(({ carrier, sandbox }) => [carrier.parameters.port, sandbox?.port].includes(port))
}

/** Keeps one policy running, through its upgrades, changes of mode and failures. Call one method at a time. */
export class RunningPolicy {
  readonly #worker: Worker
  #current: Revision | undefined
  /** Resolves when the latest revision has ended, with the reason if it left events unfinished. */
  #ended: Promise<string | undefined> = Promise.resolve(undefined)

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
    const earlier = this.#current
    const running = this.running ? earlier?.deployment : undefined
    if (earlier && running && storeAnswers && canTakeOver(plan, running.plan)) {
      const upgraded = await running.upgrade(plan).then(() => true, rethrowFaults)
      // A deployment that failed during the upgrade restarts with the earlier plan, and must be replaced below.
      if (upgraded && earlier.deployment === running) {
        earlier.plan = plan
        return
      }
    }
    const isUpgrade = earlier?.plan.mode === plan.mode && !earlier.problem
    const deployment = await this.#open(plan).catch((error): undefined => {
      if (isUpgrade || refusesPlan(error, plan)) throw error
    })
    this.#replace(plan, deployment)
  }

  /** Resolves when the carriers are closed. If the events under way could not be finished, it gives the reason. */
  clear(): Promise<string | undefined> {
    this.#current?.end.abort()
    this.#current = undefined
    return this.#ended
  }

  /** Resolves once no event that is sent from now on can be missed, or a peer turns out to be down. */
  async settled(deadline: AbortSignal): Promise<void> {
    const settling = ({ state, problem, deployment }: Revision): boolean =>
      state === 'waiting' || (state === 'running' && !problem && (deployment?.settling ?? true))
    await until(() => !this.#current || !settling(this.#current), deadline)
  }

  get running(): boolean {
    return this.#current?.state === 'running' && !this.#current.problem
  }

  async problems(): Promise<string[]> {
    const revision = this.#current
    if (!revision || revision.state === 'ended') return []
    return revision.problem ? [revision.problem] : (revision.deployment?.problems() ?? ['starting'])
  }

  /** False if the store could not be asked. A clash then shows when the policy starts. */
  async #checkAgainstStore({ model: { albums } }: DeploymentPlan): Promise<boolean> {
    if (albums.length === 0) return true
    const known = await within(STORE_TIMEOUT_MS, this.#worker.store.albums()).catch(() => undefined)
    for (const { id, type } of albums) {
      const [stored, schema] = [known?.find(({ album }) => album === id), schemaText(type.schema)]
      if (stored?.schema !== undefined && stored.schema !== schema) await declareAlbum(this.#worker.store, id, schema)
    }
    return known !== undefined
  }

  /** Opening the new carriers before the old ones close finds their faults in time, and keeps a REST port answering. */
  async #open(plan: DeploymentPlan): Promise<Deployment> {
    const earlier = this.#current?.plan
    try {
      return await Deployment.open(plan, this.#worker)
    } catch (error) {
      const port = missingPort(error)
      if (!earlier || port === undefined || !namesPort(earlier, port)) throw error
    }
    // The earlier plan may hold the port itself: a WebSocket's is never shared, nor REST's under another host or certificate.
    await this.clear()
    return Deployment.open(plan, this.#worker).catch((error) => {
      if (earlier.mode === plan.mode) this.#replace(earlier, undefined)
      throw error
    })
  }

  /** Stops the current revision, and starts a new one once that has ended. */
  #replace(plan: DeploymentPlan, deployment: Deployment | undefined): void {
    const revision: Revision = { plan, deployment, problem: undefined, state: 'waiting', end: new AbortController() }
    this.#current?.end.abort()
    this.#current = revision
    this.#ended = this.#ended.then(() => this.#keepRunning(revision))
  }

  async #keepRunning(revision: Revision): Promise<string | undefined> {
    const log = this.#worker.log.child({ policy: revision.plan.name })
    const { signal } = revision.end
    const stopListening = onAbort(signal, () => revision.deployment?.stop())
    revision.state = 'running'
    let unfinished: string | undefined
    for (let failures = FIRST_RESTART; ; failures++) {
      try {
        revision.deployment ??= await Deployment.open(revision.plan, this.#worker)
        if (signal.aborted) revision.deployment.stop()
        revision.problem = undefined
        await revision.deployment.run()
        break
      } catch (error) {
        revision.deployment = undefined
        revision.problem = messageOf(error)
        if (signal.aborted) unfinished = revision.problem
        const stack = error instanceof PdpaError ? undefined : stacksOf(error)
        log.error({ stack }, signal.aborted ? revision.problem : `${revision.problem}; starting it again`)
        await pause(backoff(failures), signal)
        if (signal.aborted) break
      }
    }
    stopListening()
    revision.deployment = undefined
    revision.state = 'ended'
    return unfinished
  }
}
