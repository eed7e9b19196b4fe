// APEX's metrics, under the names and labels that ONAP's dashboards ask for.
import { Counter, Gauge, Histogram, type Registry } from 'prom-client'
import type { Ledger } from './ledger.ts'

const [STOPPED, READY] = [1, 2]
/** The default of Prometheus's Java client. */
const JAVA_BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10]

interface Totals {
  readonly executions: number
  readonly seconds: number
  readonly state: number
  readonly startedAt: number
}

/** Policies whose engines have the same name share a series, as in APEX. */
function totalsByEngine({ accounts }: Ledger): Map<string, Totals> {
  const totals = new Map<string, Totals>()
  for (const { engines, running, startedAt } of accounts.values()) {
    for (const { id, executions, seconds } of engines) {
      const others = totals.get(id) ?? { executions: 0, seconds: 0, state: STOPPED, startedAt }
      totals.set(id, {
        executions: others.executions + executions,
        seconds: others.seconds + seconds,
        state: running() ? READY : others.state,
        startedAt: Math.max(others.startedAt, startedAt),
      })
    }
  }
  return totals
}

export function registerApexMetrics(ledger: Ledger, registry: Registry): void {
  const registers = [registry]
  const labelNames = ['engine_instance_id']

  function engineGauge(name: string, help: string, value: (totals: Totals) => number): void {
    const gauge: Gauge = new Gauge({
      name,
      help,
      labelNames,
      registers,
      collect() {
        gauge.reset()
        for (const [id, totals] of totalsByEngine(ledger)) gauge.labels(id).set(value(totals))
      },
    })
  }
  engineGauge('pdpa_engine_state', '1 if stopped, 2 if ready', ({ state }) => state)
  engineGauge('pdpa_engine_event_executions', 'Events that the engine has run', ({ executions }) => executions)
  engineGauge(
    'pdpa_engine_last_start_timestamp_epoch',
    'When it started, in ms since 1970',
    ({ startedAt }) => startedAt,
  )
  engineGauge(
    'pdpa_engine_average_execution_time_seconds',
    'The mean time of an execution',
    ({ seconds, executions }) => executions && seconds / executions,
  )

  const shown = new Set<string>()
  const times: Histogram = new Histogram({
    name: 'pdpa_engine_last_execution_time',
    help: 'For each batch, the mean time of its executions in seconds',
    labelNames,
    buckets: JAVA_BUCKETS,
    registers,
    collect() {
      const current = totalsByEngine(ledger)
      for (const id of shown) if (!current.has(id) && shown.delete(id)) times.remove(id)
      for (const id of current.keys()) if (!shown.has(id) && shown.add(id)) times.zero({ engine_instance_id: id })
    },
  })
  ledger.onBatch = ({ id }, seconds) => {
    shown.add(id)
    times.labels(id).observe(seconds)
  }

  new Counter({
    name: 'pdpa_policy_deployments_total',
    help: 'Policies that were deployed and undeployed',
    labelNames: ['operation', 'status'],
    registers,
    collect() {
      this.reset()
      for (const [operation, outcomes] of Object.entries(ledger.deployments))
        for (const [status, count] of Object.entries(outcomes)) this.inc({ operation, status }, count)
    },
  })
  new Counter({
    name: 'pdpa_policy_executions_total',
    help: 'Incoming events whose toscaPolicyState is ENTRY (TOTAL), EXIT_SUCCESS or EXIT_FAILURE',
    labelNames: ['status'],
    registers,
    collect() {
      this.reset()
      for (const [status, count] of Object.entries(ledger.policyExecutions)) this.inc({ status }, count)
    },
  })
}
