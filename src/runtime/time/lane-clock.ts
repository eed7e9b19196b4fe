// A lane's clock as the main thread has it: what its last commit left, and what its next pass is told. The clock itself is
// in the store, and only passes move it.
import pLimit from 'p-limit'
import type { StoredClock } from '../../context/time/stored.ts'
import type { RetryScope } from '../../ops/retry.ts'
import { Condition } from '../../ops/waiting.ts'
import type { Outcome } from '../commit/commit-batch.ts'
import type { JobLane } from '../thread/job.ts'

/** Resolves once the other inputs have passed the deadline, with the time that they have passed. That is infinite if they have caught up. */
export type WaitForPeers = (deadline: number) => Promise<number>

/** What a lane knows of the policy's other lanes. */
export interface Peers {
  /** Gives the wait for one batch. Undefined if the lane has no other input or topic to wait for. */
  readonly waitFor?: ((scope: RetryScope) => WaitForPeers) | undefined
  /** As in `LaneSituation`. */
  slowest(): number
  /** Says that this lane has committed. */
  moved(): void
}

const NO_PEERS: Peers = {
  slowest: () => Number.POSITIVE_INFINITY,
  moved() {},
}

export interface ClockSetup {
  /** Its key among the policy's clocks. */
  readonly name: string
  readonly graceMs: number
  readonly hasWindows?: boolean | undefined
  readonly listens?: boolean | undefined
  /** True if it is not to move, and no timer is to fire, as in SAFE. */
  readonly stands?: boolean | undefined
  readonly peers?: Peers | undefined
}

/** What a lane's turns need in order to keep time. */
export interface Timekeeping {
  clockFor(name: string, listens?: boolean): LaneClock
  /** Says that nothing more is to be expected of this clock's file. */
  fileEnded(name: string): void
  /** False for a job, in which a lane's end fires nothing. */
  readonly outlastsInput: boolean
}

export class LaneClock {
  readonly setup: ClockSetup
  readonly peers: Peers
  /** A lane's batches and its replies all write its clock, so they take turns and do not conflict. */
  readonly #inTurn = pLimit(1)
  /** Is notified of each commit. */
  readonly changed = new Condition()
  /** Undefined until the first commit. */
  stored: StoredClock | undefined
  /** True while the time since the last commit is time in which a listener has heard nothing. */
  resumed = true
  /** True if a reply has set a timer that the clock had passed already. */
  overdue = false
  /** As `awaited` in `StoredClock`. Whoever performs the lane's effects sets this. */
  awaited: () => number | undefined = () => undefined

  constructor(setup: ClockSetup) {
    this.setup = setup
    this.peers = setup.peers ?? NO_PEERS
  }

  /** The time that it has at this moment of the wall clock, if nothing has come since its last record. */
  idleTime(wall: number): number {
    return wall - (this.stored?.lag ?? 0)
  }

  /** The moment of the wall clock at which an idle lane's watermark reaches this time. */
  wallTimeOf(time: number): number {
    return time + this.setup.graceMs + (this.stored?.lag ?? 0)
  }

  /** Has `commit` run passes of the lane's own records, or of records that have come back, and takes note of where they leave the clock. */
  keep(
    isOwn: boolean,
    given: Pick<JobLane, 'horizon' | 'idleUntil' | 'blamed'>,
    commit: (lane: JobLane) => Promise<Outcome>,
  ): Promise<Outcome> {
    return this.#inTurn(async () => {
      const { name, listens, stands } = this.setup
      const [listener, slowest] = [listens ? { resumed: this.resumed } : undefined, this.peers.slowest()]
      const awaited = this.setup.hasWindows ? this.awaited() : undefined
      const outcome = await commit({ name, listener, slowest, awaited, movesClock: isOwn && !stands, ...given })
      const time = outcome.kind === 'committed' ? outcome.step.pass.time : undefined
      if (!time) return outcome
      this.stored = time.clock
      this.resumed = false
      const { nextTimer = Number.POSITIVE_INFINITY, time: now = Number.NEGATIVE_INFINITY } = time.clock
      this.overdue = !isOwn && nextTimer <= now - this.setup.graceMs
      this.changed.notify()
      this.peers.moved()
      return outcome
    })
  }
}
