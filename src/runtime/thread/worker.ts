// The entry point of a pool thread.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { move, transferableSymbol, valueSymbol } from 'piscina'
import { createHost, type HostTask } from './host.ts'
import { type PackedPayloads, unpack } from './packing.ts'

export interface ThreadTask extends HostTask {
  /** The job's own list is empty. */
  readonly payloads: PackedPayloads
}

const host = createHost()

let turn: Promise<void> = Promise.resolve()

async function run({ payloads, job, ...task }: ThreadTask): Promise<unknown> {
  const pass = await host({ ...task, job: { ...job, payloads: unpack(payloads) } })
  return move({ [transferableSymbol]: pass.emitted.blocks.map(({ buffer }) => buffer), [valueSymbol]: pass })
}

/**
 * Piscina starts all waiting tasks at once, and would hold back the answer to the first until the last is done.
 * The thread would then idle, and the wrong job would seem to be late.
 */
export default function runInTurn(task: ThreadTask): Promise<unknown> {
  const result = turn.then(() => run(task))
  const answered = (): Promise<void> => nextTurn()
  turn = result.then(answered, answered)
  return result
}
