// The entry point of a pool thread.
import { setImmediate as nextTurn } from 'node:timers/promises'
import pLimit from 'p-limit'
import { move, transferableSymbol, valueSymbol } from 'piscina'
import { createHost, type HostTask } from './host.ts'
import { type PackedRecords, unpackRecords } from './packing.ts'

export interface ThreadTask extends HostTask {
  /** The job's own list is empty. */
  readonly records: PackedRecords
}

const host = createHost()
const inTurn = pLimit(1)

/**
 * Piscina starts all waiting tasks at once, and would hold back the answer to the first until the last is done. The thread
 * would then idle, and the wrong job would seem to be late. So each task lets the answer to the one before go out first.
 */
export default function run({ records, job, ...task }: ThreadTask): Promise<unknown> {
  return inTurn(async () => {
    await nextTurn()
    const pass = await host({ job: { ...job, records: unpackRecords(records) }, ...task })
    return move({ [transferableSymbol]: pass.emitted.blocks.map(({ buffer }) => buffer), [valueSymbol]: pass })
  })
}
