// What the policies of a process have done, for its heartbeats and for the metrics that ONAP knows.
import type { Work } from '../ops/meter.ts'
import type { DeploymentPlan } from '../runtime/deploy/program.ts'
import type { PdpStatistics } from './messages.ts'

const MAX_INSTANCES = 256

/** What APEX would call an engine: one of a policy's `instanceCount`. Here it stands for one of its threads. */
export interface Engine {
  readonly id: string
  executions: number
  seconds: number
}

export interface Account {
  readonly version: string
  readonly engines: readonly Engine[]
  readonly startedAt: number
  readonly running: () => boolean
  executions: number
  failures: number
}

export interface Outcomes {
  TOTAL: number
  SUCCESS: number
  FAIL: number
}

const noOutcomes = (): Outcomes => ({ TOTAL: 0, SUCCESS: 0, FAIL: 0 })

export class Ledger {
  readonly accounts = new Map<string, Account>()
  readonly deployments = { deploy: noOutcomes(), undeploy: noOutcomes() }
  /** By `toscaPolicyState`, as APEX counts. */
  readonly policyExecutions = noOutcomes()
  /** Hears the mean time of an execution in each batch. */
  onBatch: ((engine: Engine, seconds: number) => void) | undefined
  readonly #startedAt = Date.now()
  #executions = 0
  #failures = 0
  #lastSeconds = 0
  #sinceReport = { executions: 0, seconds: 0 }

  /** An upgrade, or a change of mode, keeps the counts. */
  open({ name, version, config, settings }: DeploymentPlan, running: () => boolean): void {
    const earlier = this.accounts.get(name)
    const length = Math.min(config.instanceCount ?? settings.workers, MAX_INSTANCES)
    const engines = Array.from({ length }, (_, index) => {
      const id = `${config.name ?? 'ApexEngineService'}-${index}:${config.version ?? '1.0.0'}`
      return { executions: 0, seconds: 0, ...earlier?.engines[index], id }
    })
    this.accounts.set(name, {
      executions: 0,
      failures: 0,
      ...earlier,
      version,
      engines,
      running,
      startedAt: Date.now(),
    })
  }

  countDeployment(operation: keyof Ledger['deployments'], status: 'SUCCESS' | 'FAIL'): void {
    this.deployments[operation].TOTAL++
    this.deployments[operation][status]++
  }

  countWork(policy: string, { instance, executions, failures, seconds, entered, succeeded, failed }: Work): void {
    if (executions === 0) return
    this.#executions += executions
    this.#failures += failures
    this.#lastSeconds = seconds / executions
    this.#sinceReport.executions += executions
    this.#sinceReport.seconds += seconds
    this.policyExecutions.TOTAL += entered
    this.policyExecutions.SUCCESS += succeeded
    this.policyExecutions.FAIL += failed

    const account = this.accounts.get(policy)
    const engine = account?.engines[instance]
    if (!account || !engine) return
    account.executions += executions
    account.failures += failures
    engine.executions += executions
    engine.seconds += seconds
    this.onBatch?.(engine, this.#lastSeconds)
  }

  /** Starts the counts that are "since the last report" afresh. */
  report(): PdpStatistics {
    const now = Date.now()
    const { deploy, undeploy } = this.deployments
    const { executions, seconds } = this.#sinceReport
    this.#sinceReport = { executions: 0, seconds: 0 }
    return {
      timeStamp: new Date(now).toISOString(),
      startTime: new Date(this.#startedAt).toISOString(),
      upTime: now - this.#startedAt,
      policyDeployCount: deploy.TOTAL,
      policyDeploySuccessCount: deploy.SUCCESS,
      policyDeployFailCount: deploy.FAIL,
      policyUndeployCount: undeploy.TOTAL,
      policyUndeploySuccessCount: undeploy.SUCCESS,
      policyUndeployFailCount: undeploy.FAIL,
      policyExecutedCount: this.#executions,
      policyExecutedSuccessCount: this.#executions - this.#failures,
      policyExecutedFailCount: this.#failures,
      invocationCount: executions,
      averageInvocationTime: executions && (1000 * seconds) / executions,
      lastInvocationTime: 1000 * this.#lastSeconds,
      realTimeInfo: Array.from(this.accounts, ([name, { version, executions, failures }]) => ({
        name,
        version,
        executedCount: executions,
        executedFailCount: failures,
      })),
    }
  }
}
