// The PAP's loop. Each round takes in what PDPs have said, decides in one transaction, and then speaks.

import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { hasCode, messageOf, stacksOf } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import { warnSparingly } from '../../ops/repeated-warnings.ts'
import { mayPass } from '../../ops/retry.ts'
import { Condition, within } from '../../ops/waiting.ts'
import type { Channel } from '../../pdp/channel.ts'
import type { PdpRequest, PdpStatus } from '../../pdp/messages.ts'
import type { Payload } from '../../text/payload.ts'
import { writeJson } from '../../values/json-values.ts'
import type { Database, Sql } from '../database/database.ts'
import type { Fleet } from './fleet.ts'
import { abandon, hear } from './hear.ts'
import { createWriter, envelope, readStatus } from './messages.ts'
import { sendNotifications } from './notifications.ts'
import { expire, plan, release, type Timing } from './plan.ts'
import { changeFleet } from './store.ts'

const MAX_INBOX = 10_000
const LONGEST_REST_MS = 1000
const SEND_TIMEOUT_MS = 10_000
/** After a longer gap between rounds, it may be we who were silent and not the PDPs. */
const LONGEST_GAP_MS = 5000

type News = (fleet: Fleet) => void

export interface PapOptions extends Timing {
  readonly database: Database
  /** Without it, only the Decision API can be deployed to. */
  readonly pdps: Channel | undefined
  readonly notifications: Channel | undefined
  readonly log: Log
}

/** Awaits each attempt at a job, and gives its trouble. That is logged when it starts and when it ends, but not each time. */
function troubleReporter(job: string, log: Log): (attempt: Promise<void>) => Promise<string | undefined> {
  let last: string | undefined
  return async (attempt) => {
    const trouble = await attempt.then(
      () => undefined,
      (error) => {
        const message = `${job} is held up, and will be tried again: ${messageOf(error)}`
        if (message === last) return message
        // The process goes on even after a bug, since guards must still be answered.
        if (mayPass(error)) log.warn(message)
        else log.error({ stack: stacksOf(error) }, message)
        return message
      },
    )
    if (last && !trouble) log.info(`${job} goes on`)
    last = trouble
    return trouble
  }
}

export class Pap {
  readonly #options: PapOptions
  readonly #bell = new Condition()
  readonly #roundEnded = new Condition()
  #notified = false
  /** What the next round must take into account. */
  #inbox: News[] = []
  #listening = false
  #listeningSince = 0
  #lastRound = -Infinity
  #trouble: string | undefined

  constructor(options: PapOptions) {
    this.#options = options
  }

  /** Changes the fleet in a transaction, and sees that the PDPs hear of it. */
  async change<T>(work: (fleet: Fleet, sql: Sql) => T | Promise<T>): Promise<T> {
    const result = await this.#transaction(work)
    this.#wake()
    return result
  }

  async problem(): Promise<string | undefined> {
    return (await this.#topicProblem()) ?? this.#trouble
  }

  async #topicProblem(): Promise<string | undefined> {
    const { pdps } = this.#options
    if (!pdps) return undefined
    const problem = (await pdps.problem()) ?? (this.#listening ? undefined : 'not listening yet')
    return problem && `PDP topic: ${problem}`
  }

  /** Resolves after `stop`, once what has been heard is stored. */
  async run(stop: AbortSignal): Promise<void> {
    const { pdps, heartbeatMs, replyTimeoutMs, log } = this.#options
    if (!pdps) return void (await once(stop, 'abort'))
    const listening = () => {
      this.#listening = true
      this.#wake()
    }
    const timer = setInterval(() => this.#wake(), Math.min(LONGEST_REST_MS, heartbeatMs, replyTimeoutMs / 2))
    const rounds = async (): Promise<void> => {
      const report = troubleReporter('the PAP', log)
      while (!stop.aborted) {
        if (!this.#notified) await this.#bell.wait(stop)
        this.#notified = false
        this.#trouble = await report(this.#round(pdps))
        this.#roundEnded.notify()
      }
      if (this.#inbox.length > 0) await report(this.#round(pdps))
    }
    const listener = { message: (payload: Payload) => this.#receive(payload), listening }
    // Nobody answers this. Where a broker makes topics on first use, it makes ours before the first PDP speaks.
    pdps.send(writeJson({ messageName: 'PDP_TOPIC_CHECK', requestId: randomUUID() })).catch(() => undefined)
    await Promise.all([pdps.listen(listener, stop), rounds(), this.#notify(stop)]).finally(() => clearInterval(timer))
  }

  #transaction<T>(work: (fleet: Fleet, sql: Sql) => T | Promise<T>): Promise<T> {
    const { database, notifications } = this.#options
    return database.write((sql) => changeFleet(sql, notifications !== undefined, (fleet) => work(fleet, sql)))
  }

  #wake(): void {
    this.#notified = true
    this.#bell.notify()
  }

  #receive(payload: Payload): void {
    try {
      const status = readStatus(payload)
      if (status) this.#post((fleet) => this.#hear(fleet, status))
    } catch (error) {
      warnSparingly(this.#options.log, 'a status on the PDP topic is ignored', messageOf(error))
    }
  }

  /** What is dropped is made good by a later heartbeat or a retry. */
  #post(news: News): void {
    if (this.#inbox.length < MAX_INBOX) this.#inbox.push(news)
    this.#wake()
  }

  #hear(fleet: Fleet, status: PdpStatus): void {
    const { log, heartbeatMs } = this.#options
    const { name: pdp, pdpGroup, pdpType } = status
    const isNew = !fleet.pdps.some(({ name }) => name === pdp)
    if (!hear(fleet, status, heartbeatMs)) log.warn({ pdp }, `there is no subgroup ${pdpGroup}/${pdpType} for this PDP`)
    else if (isNew) log.info({ pdp }, `a PDP has joined ${pdpGroup}/${pdpType}`)
  }

  async #round(pdps: Channel): Promise<void> {
    const problem = await this.#topicProblem()
    let taken: News[] = []
    const requests = await this.#transaction((fleet, sql) => {
      // Only now, since the wait for the database may have been long.
      if (problem || performance.now() - this.#lastRound > LONGEST_GAP_MS) this.#listeningSince = performance.now()
      taken = this.#inbox.splice(0)
      for (const news of taken) news(fleet)
      return problem ? [] : this.#decide(fleet, sql)
    }).catch((error) => {
      // After any other error it might be the news itself that fails, round after round.
      if (hasCode(error, 'store-unavailable')) this.#inbox = [...taken, ...this.#inbox].slice(-MAX_INBOX)
      throw error
    })
    this.#lastRound = performance.now()

    await Promise.all(requests.map((request) => this.#send(pdps, request)))
  }

  /** Apart from the rounds, so that a fault of this topic holds up no PDP. */
  async #notify(stop: AbortSignal): Promise<void> {
    const { database, notifications, log } = this.#options
    const report = troubleReporter('sending notifications', log)
    while (notifications && !stop.aborted) {
      await this.#roundEnded.wait(stop)
      await report(sendNotifications(database, (text) => within(SEND_TIMEOUT_MS, notifications.send(text))))
    }
  }

  async #decide(fleet: Fleet, sql: Sql): Promise<PdpRequest[]> {
    const { log } = this.#options
    for (const { name } of expire(fleet, performance.now() - this.#listeningSince, this.#options)) {
      log.warn({ pdp: name }, 'a PDP has missed three heartbeats, and is removed')
    }
    for (const { reason, action } of fleet.audit) if (action === 'UNDEPLOYMENT') log.warn(`rolling back: ${reason}`)
    release(fleet)

    const write = createWriter(sql, fleet)
    const requests: PdpRequest[] = []
    for (const pdp of fleet.pdps) {
      if (plan(fleet, pdp, this.#options) && pdp.request) requests.push(await write(pdp, pdp.request))
      // Java's PDPs never answer a health check, so it is not waited for. Their next heartbeat does as well.
      if (pdp.checkOrdered) requests.push({ messageName: 'PDP_HEALTH_CHECK', ...envelope(fleet, pdp, randomUUID()) })
      pdp.checkOrdered = undefined
    }
    return requests
  }

  /** A request that is lost is sent again when its time is up. One that the broker refuses has failed for good. */
  async #send(pdps: Channel, request: PdpRequest): Promise<void> {
    const { log, heartbeatMs } = this.#options
    try {
      await within(SEND_TIMEOUT_MS, pdps.send(writeJson(request)))
    } catch (error) {
      const message = `${request.messageName} could not be sent: ${messageOf(error)}`
      log.warn({ pdp: request.name }, message)
      if (hasCode(error, 'bad-event'))
        this.#post((fleet) => abandon(fleet, request.requestId, { message, retryAt: fleet.now + heartbeatMs }))
    }
  }
}
