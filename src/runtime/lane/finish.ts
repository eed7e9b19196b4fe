// The last step of a batch: its outputs are delivered and its input is acknowledged, one after the other or at once.
import type { InputCarrier, Lane, OutputCarrier } from '../../carriers/carrier.ts'
import type { Settings } from '../../config/settings.ts'
import type { Log } from '../../ops/log.ts'
import type { Outlet } from '../deliver/destination.ts'
import type { Outlets } from '../deliver/outlets.ts'
import { persistently, type RetryScope } from '../retry.ts'

/** One lane's way of finishing its batches. */
export interface Finisher {
  /** Where `deliver` must send. */
  readonly outlets: Outlets
  /** Only for transactions. Shuts out earlier owners, after which the log's offset tells what they delivered. */
  readonly fence?: (scope: RetryScope) => Promise<void>
  /** Has `deliver` send a batch's messages, and acknowledges all that lies before `next`. */
  finish(next: number, deliver: () => Promise<void>, scope: RetryScope): Promise<void>
  close?(): Promise<void>
}

export type Finish = (lane: Lane, outlets: Outlets) => Finisher

export const atLeastOnce: Finish = ({ log }, outlets) => ({
  outlets,
  async finish(next, deliver) {
    await deliver()
    await log?.acknowledge(next)
  },
})

/** The outputs that cannot be in the transaction have had their messages before it commits. */
function exactlyOnce(joined: ReadonlyMap<Outlet, OutputCarrier>): Finish {
  return (lane, outlets) => {
    if (!lane.log) return atLeastOnce(lane, outlets)
    const transactions = lane.log.transact([...joined.values()])
    function enlist(outlet: Outlet): Outlet {
      const carrier = joined.get(outlet)
      return carrier ? outlet.through(transactions.through(carrier)) : outlet
    }
    const byName = new Map(
      [...outlets.byName].map(([name, wired]) => [name, { ...wired, outlet: enlist(wired.outlet) }]),
    )
    return {
      outlets: { ...outlets, byName, letterBox: outlets.letterBox && enlist(outlets.letterBox) },
      fence: (scope) => persistently('transaction', () => transactions.fence(), scope),
      async finish(next, deliver, scope) {
        transactions.begin(next)
        await deliver()
        await persistently('transaction', () => transactions.commit(), scope)
      },
      close: () => transactions.close(),
    }
  }
}

/** Call once for each input. Warns of each of its outputs that cannot be delivered as the setting asks. */
export function chooseFinish(
  name: string,
  input: InputCarrier,
  outlets: Outlets,
  delivery: Settings['delivery'],
  log: Log,
): Finish {
  if (delivery !== 'exactly-once') return atLeastOnce
  if (!input.whyApart) {
    log.warn(`input "${name}" is not Kafka, so what comes of it is not delivered exactly once`)
    return atLeastOnce
  }
  const joined = new Map<Outlet, OutputCarrier>()
  for (const outlet of [
    ...Array.from(outlets.byName.values(), ({ outlet }) => outlet),
    outlets.letterBox ?? [],
  ].flat()) {
    const reason = input.whyApart(outlet.carrier)
    if (reason) log.warn(`output "${outlet.name}" gets what comes of input "${name}" at least once: ${reason}`)
    else if ('send' in outlet.carrier) joined.set(outlet, outlet.carrier)
  }
  if (joined.size === 0) return atLeastOnce
  log.info({ input: name, outputs: Array.from(joined.keys(), ({ name }) => name) }, 'delivering exactly once')
  return exactlyOnce(joined)
}
