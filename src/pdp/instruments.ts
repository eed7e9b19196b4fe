import { timerAlbums } from '../context/time/album-names.ts'
import { type MeasuredStore, watchAlbums } from '../ops/album-metrics.ts'
import type { Meter } from '../ops/meter.ts'
import { createMetrics, type Metrics } from '../ops/metrics.ts'
import { registerApexMetrics } from './apex-metrics.ts'
import { Ledger } from './ledger.ts'

/** All that counts what a process does. */
export interface Instruments {
  readonly metrics: Metrics
  readonly ledger: Ledger
  readonly meterFor: (policy: string) => Meter
  watchAlbums(store: MeasuredStore): void
}

export function createInstruments(): Instruments {
  const [metrics, ledger] = [createMetrics(), new Ledger()]
  registerApexMetrics(ledger, metrics.registry)
  return {
    metrics,
    ledger,
    meterFor: (policy) => ({ ...metrics.meterFor(policy), executed: (work) => ledger.countWork(policy, work) }),
    watchAlbums: (store) => watchAlbums(metrics.registry, store, timerAlbums),
  }
}
