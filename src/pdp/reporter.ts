import { randomUUID } from 'node:crypto'
import { hostname } from 'node:os'
import pLimit from 'p-limit'
import { messageOf } from '../errors/errors.ts'
import type { Log } from '../ops/log.ts'
import { VERSION } from '../ops/version.ts'
import { Condition, within } from '../ops/waiting.ts'
import type { Channel } from './channel.ts'
import { type Format, writeStatus } from './format.ts'
import type { Ledger } from './ledger.ts'
import type { OwnStatus, PdpResponse } from './messages.ts'

/** Health is probed this long before a heartbeat is due, so that a peer which is slow to answer cannot delay it. */
const PROBE_LEAD_MS = 2500
const SEND_TIMEOUT_MS = 10_000
/** ONAP's PAP keeps a status's description in a column of this length. */
const MAX_DESCRIPTION = 255

/** What a PDP says of itself. */
export type Standing = Pick<
  OwnStatus,
  'name' | 'pdpType' | 'pdpGroup' | 'pdpSubgroup' | 'state' | 'policies' | 'description' | 'supportedPolicyTypes'
>

export interface ReporterSetup {
  readonly channel: Channel
  readonly format: Format
  readonly ledger: Ledger
  readonly log: Log
  readonly intervalMs: number
  standing(): Standing
  problems(): Promise<string[]>
}

export const newPdpName = (pdpType = 'apex'): string => `${pdpType}-${randomUUID()}`

/** Sends a PDP's statuses: its heartbeats, and its answers. */
export class Reporter {
  readonly #setup: ReporterSetup
  readonly #rescheduled = new Condition()
  readonly #inTurn = pLimit(1)
  #intervalMs: number
  #problems: readonly string[] = []
  #probe: Promise<readonly string[]> | undefined
  #heartbeatWaits = false

  constructor(setup: ReporterSetup) {
    this.#setup = setup
    this.#intervalMs = setup.intervalMs
  }

  set intervalMs(milliseconds: number) {
    this.#intervalMs = milliseconds
    this.#rescheduled.notify()
  }

  /** Sends a heartbeat after each interval, until `stop`. */
  async keepBeating(stop: AbortSignal): Promise<void> {
    let last = performance.now()
    let probed = false
    while (!stop.aborted) {
      const left = last + this.#intervalMs - performance.now()
      if (left <= 0) {
        // Keeping to the schedule avoids drift, but there is no catching up after a pause.
        last = -left < this.#intervalMs ? last + this.#intervalMs : performance.now()
        probed = false
        this.heartbeat()
      } else if (left <= PROBE_LEAD_MS && !probed) {
        probed = true
        this.#probe ??= this.probe().finally(() => {
          this.#probe = undefined
        })
      } else {
        const timer = setTimeout(() => this.#rescheduled.notify(), probed ? left : left - PROBE_LEAD_MS)
        await this.#rescheduled.wait(stop)
        clearTimeout(timer)
      }
    }
  }

  /** Finds out what is wrong just now, for the statuses that follow. */
  async probe(): Promise<readonly string[]> {
    this.#problems = await this.#setup.problems().catch((error) => [messageOf(error)])
    return this.#problems
  }

  /** While the broker is slow, one heartbeat waits and no more. */
  heartbeat(): void {
    if (this.#heartbeatWaits) return
    this.#heartbeatWaits = true
    void this.send()
  }

  /** Never fails: a PAP that misses an answer asks again, and one that misses a heartbeat gets the next. */
  send(response?: PdpResponse): Promise<void> {
    const { channel, format, log } = this.#setup
    // A status is made when its turn comes, so that none tells of an older state than the one before it.
    return this.#inTurn(() => {
      if (!response) this.#heartbeatWaits = false
      return within(SEND_TIMEOUT_MS, channel.send(writeStatus(this.#status(response), format, VERSION)))
    }).catch((error) => log.warn(`cannot send a status: ${messageOf(error)}`))
  }

  #status(response: PdpResponse | undefined): OwnStatus {
    const standing = this.#setup.standing()
    const healthy = this.#problems.length === 0
    return {
      messageName: 'PDP_STATUS',
      requestId: randomUUID(),
      timestampMs: Date.now(),
      ...standing,
      healthy: healthy ? 'HEALTHY' : 'NOT_HEALTHY',
      description: (healthy ? standing.description : this.#problems.join('; '))?.slice(0, MAX_DESCRIPTION),
      deploymentInstanceInfo: hostname(),
      statistics: this.#setup.ledger.report(),
      response,
    }
  }
}
