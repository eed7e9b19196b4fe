// A lane whose records come once: requests, a socket, polls, a pipe or periodic events. Each process has one of its own
// for an input, and takes the first number that is free. What it leaves behind is adopted by a replica that is alive.

import { type Batch, type InputRecord, type Lane, messageId } from '../../carriers/carrier.ts'
import { apart } from '../../carriers/event-block.ts'
import { isStdoutClosed } from '../../errors/errors.ts'
import { anyOf, pause, unlessAborted } from '../../ops/waiting.ts'
import { newOperation } from '../commit/commit-batch.ts'
import { undelivered } from '../commit/effects.ts'
import { keepLastLetters } from '../dead-letters/keep.ts'
import { type DeadLetter, deadLetter, type LetterHead } from '../dead-letters/letter.ts'
import type { Due } from '../deliver/outbox.ts'
import { clockName, fileClock } from '../time/progress.ts'
import { type LanePlan, runTurn } from './lane.ts'
import { ASK_EVERY_MS, type Lease, underLease } from './lease.ts'
import { processLaneName } from './stored-lanes.ts'

const STOPPED = 'the policy was stopped before the event was known to have'

export interface ListenerRules {
  /** True if its effects are kept in the store. Otherwise those that a stop cuts short become dead letters. */
  readonly hasOutbox: boolean
  /** True if the run ends with its files, and may end because nobody reads its output any more. */
  readonly isJob: boolean
  /** False while its carrier cannot hear what is sent. */
  hears(): Promise<boolean>
}

/** Resolves when the lane has ended. */
export async function runListener(
  lane: Lane,
  plan: LanePlan,
  { hasOutbox, isJob, hears }: ListenerRules,
): Promise<void> {
  const closed = new AbortController()
  const intake = new Intake(() => lane.batches(anyOf(plan.stop, closed.signal)))
  const turn = {
    batches: (ended: AbortSignal) => intake.batches(ended),
    intake,
    // It cannot read its records again, so there is nothing to gain by acknowledging them later.
    acksAtCommit: true,
    answers: lane.answers,
    caughtUp: lane.volatile || lane.sole ? hears : undefined,
  }
  const clockOf = (number: number) => plan.time?.clockFor(clockName(plan.route.input, number), !isJob)
  // A named pipe is a file to the config, and a listener to us.
  plan.time?.fileEnded(fileClock(plan.route.input))
  try {
    if (!hasOutbox) return await runTurn({ ...turn, revoked: lane.revoked, clock: clockOf(0) }, plan)
    const leftToAnother = (): void => {
      intake.unperformed = []
    }
    await inProcessLane(lane, plan, leftToAnother, (lease, number) =>
      runTurn({ ...turn, ...lease, clock: clockOf(number) }, plan),
    )
  } catch (error) {
    closed.abort()
    const { unperformed } = intake
    if (hasOutbox && unperformed.length > 0)
      plan.scope.log.warn('what was not delivered stays in the outbox, for the next start or another replica')
    const unrun = await intake.rest()
    for (const { answer } of unrun) answer?.({ error: `${STOPPED} run` })
    const letters = [
      ...(hasOutbox ? [] : unperformed.flatMap((due) => lettersFor(due, plan.route))),
      ...unrunLetters(unrun, plan.route),
    ]
    if (lane.volatile && !(isJob && isStdoutClosed(error))) await keepLastLetters(letters, plan.outputs, plan.scope)
    throw error
  }
}

/** Has turns in the first of the input's lanes that is free, or for a sole reader in the only one, until one ends well. */
export async function inProcessLane(
  { sole }: Lane,
  plan: LanePlan,
  onTakenOrLost: () => unknown,
  work: (lease: Lease, number: number) => Promise<void>,
): Promise<void> {
  for (let number = 0; ; ) {
    const outcome = await underLease(processLaneName(plan.route, number), plan, (lease) => work(lease, number))
    if (outcome === 'done') return
    if (outcome === 'lost') plan.scope.log.warn('our lease ran out, and another replica has adopted the outbox')
    await onTakenOrLost()
    if (sole) await pause(ASK_EVERY_MS, plan.stop)
    number = outcome === 'taken' && !sole ? number + 1 : 0
  }
}

/** Keeps the carrier's records until they are committed, from one turn to the next. */
class Intake {
  unperformed: readonly Due[] = []
  readonly #open: () => AsyncIterable<Batch>
  readonly #unrun: Batch[] = []
  #source: AsyncIterator<Batch> | undefined
  #next: Promise<IteratorResult<Batch>> | undefined

  constructor(open: () => AsyncIterable<Batch>) {
    this.#open = open
  }

  async *batches(ended: AbortSignal): AsyncGenerator<Batch> {
    yield* [...this.#unrun]
    for (;;) {
      this.#source ??= this.#open()[Symbol.asyncIterator]()
      this.#next ??= this.#source.next()
      const read = await unlessAborted(this.#next, ended)
      this.#next = undefined
      if (read.done) return
      this.#unrun.push(read.value)
      yield read.value
    }
  }

  committed(count: number): void {
    const { records, ack } = this.#unrun.shift() as Batch
    if (count < records.length) this.#unrun.unshift({ records: records.slice(count), ack })
  }

  /** All that was not committed, with what the carrier still holds. It must have been stopped. */
  async rest(): Promise<InputRecord[]> {
    try {
      for await (const _ of this.batches(new AbortController().signal));
    } catch {
      // The turn has ended with this error already.
    }
    return this.#unrun.flatMap(({ records }) => [...records])
  }
}

function lettersFor(due: Due, head: LetterHead): DeadLetter[] {
  if ('letter' in due) return [due.letter]
  if ('records' in due) return []
  return due.messages.flatMap(apart).map((message) => undelivered(message, due.output, `${STOPPED} arrived`, head))
}

/** A sender that waits for an answer hears of the failure, and so needs no letter. */
function unrunLetters(records: readonly InputRecord[], head: LetterHead): DeadLetter[] {
  const origin = `${newOperation()}-dead`
  return records.flatMap((record) => {
    const { answer, position, part = 0, fault } = record
    const why = { id: messageId({ origin, position, nth: part }), cause: fault ?? `${STOPPED} run` }
    return answer ? [] : deadLetter(head, record, { ...why, stage: fault ? 'decode' : 'execute' })
  })
}
