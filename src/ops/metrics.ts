import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client'
import { COUNTERS, HISTOGRAMS, type Meter } from './meter.ts'
import { within } from './waiting.ts'

const BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30]
/** Well inside the ten seconds after which Prometheus gives up a scrape. */
const READINESS_MS = 4000

export interface Metrics {
  readonly contentType: string
  /** For metrics that are kept elsewhere. */
  readonly registry: Registry
  meterFor(policy: string): Meter
  /** Drops the series of a policy that is no longer deployed. */
  forget(policy: string): Promise<void>
  watchReadiness(problems: () => Promise<string[]>): void
  render(): Promise<string>
}

export function createMetrics(): Metrics {
  const registry = new Registry()
  const registers = [registry]
  collectDefaultMetrics({ register: registry })

  const counters = new Map(
    Object.entries(COUNTERS).map(([name, about]) => {
      const labelNames = 'label' in about ? ['policy', about.label] : ['policy']
      return [name, new Counter({ name, help: about.help, labelNames, registers })]
    }),
  )
  const histograms = new Map(
    Object.entries(HISTOGRAMS).map(([name, { help }]) => [
      name,
      new Histogram({ name, help, labelNames: ['policy'], buckets: BUCKETS, registers }),
    ]),
  )
  /** Returns the function that adds a lane's series, which gives the function that removes it. */
  function laneGauge(name: string, help: string) {
    const lanes = new Set<{ readonly policy: string; readonly lane: string; read(): number | undefined }>()
    new Gauge({
      name,
      help,
      labelNames: ['policy', 'lane'],
      registers,
      collect() {
        this.reset()
        for (const { policy, lane, read } of lanes) {
          const value = read()
          if (value !== undefined) this.set({ policy, lane }, value)
        }
      },
    })
    return (policy: string, lane: string, read: () => number | undefined): (() => void) => {
      const watched = { policy, lane, read }
      lanes.add(watched)
      return () => lanes.delete(watched)
    }
  }
  const watchLag = laneGauge('pdpa_lag_records', 'Records of a Kafka partition that have not been acknowledged')
  const watchClock = laneGauge('pdpa_lane_clock_seconds', "A lane's clock as of its last commit, in seconds since 1970")
  const waits = new Set<{ readonly policy: string; readonly targets: () => string[] }>()
  new Gauge({
    name: 'pdpa_waiting_calls',
    help: 'Calls that wait for a store or carrier that is down',
    labelNames: ['policy', 'target'],
    registers,
    collect() {
      this.reset()
      for (const { policy, targets } of waits) for (const target of targets()) this.inc({ policy, target })
    },
  })

  function meterFor(policy: string): Meter {
    // A series that starts at zero lets `rate` see its first increase.
    for (const [name, about] of Object.entries(COUNTERS))
      if (!('label' in about)) counters.get(name)?.inc({ policy }, 0)
    for (const histogram of histograms.values()) histogram.zero({ policy })
    return {
      count: (name, amount, label) =>
        counters
          .get(name)
          ?.labels(...(label === undefined ? [policy] : [policy, label]))
          .inc(amount),
      observe: (name, seconds) => histograms.get(name)?.observe({ policy }, seconds),
      executed() {},
      watchLag: (lane, lag) => watchLag(policy, lane, lag),
      watchClock: (lane, time) =>
        watchClock(policy, lane, () => (time() === undefined ? undefined : Number(time()) / 1000)),
      watchWaits(targets) {
        const watched = { policy, targets }
        waits.add(watched)
        return () => waits.delete(watched)
      },
    }
  }

  async function forget(policy: string): Promise<void> {
    for (const histogram of histograms.values()) histogram.remove({ policy })
    for (const counter of counters.values()) {
      for (const { labels } of (await counter.get()).values) if (labels.policy === policy) counter.remove(labels)
    }
  }

  function watchReadiness(problems: () => Promise<string[]>): void {
    new Gauge({
      name: 'pdpa_ready',
      help: '1 while /readyz finds no problem, and otherwise 0',
      registers,
      async collect() {
        const found = await within(READINESS_MS, problems()).catch(() => undefined)
        this.set(found?.length === 0 ? 1 : 0)
      },
    })
  }

  const { contentType } = registry
  return { contentType, registry, meterFor, forget, watchReadiness, render: () => registry.metrics() }
}
