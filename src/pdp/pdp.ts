// A PDP under a PAP: it registers, beats, and answers each request with the truth about itself.

import { Counter } from 'prom-client'
import type { Mode } from '../carriers/carrier.ts'
import { PdpaError } from '../errors/errors.ts'
import { warnSparingly } from '../ops/repeated-warnings.ts'
import { anyOf, Condition, deadline, onAbort, pause } from '../ops/waiting.ts'
import type { Worker } from '../runtime/deploy/worker.ts'
import type { Payload } from '../text/payload.ts'
import type { Channel } from './channel.ts'
import { readMessage } from './format.ts'
import type { Instruments } from './instruments.ts'
import type { ListedPolicy, PdpRequest, PdpResponse, PdpStateChange, PdpUpdate } from './messages.ts'
import { applyMode, applyUpdate, type Context, type Note } from './orders.ts'
import { Policies } from './policies.ts'
import type { PolicySource, Premises } from './policy-source.ts'
import { newPdpName, Reporter, type Standing } from './reporter.ts'

/** A PAP waits 30 seconds for an answer, and the store and the probes may take some of them. */
const SETTLE_MS = 20_000
/** If the topic is not there to be heard, the first status may be what creates it. */
const FIRST_STATUS_MS = 5000
/** A PAP sends a new PDP its policies and then its state. One that is silent for this long has no more to send. */
const QUIET_PAP_MS = 5000
const MAX_WAITING_ORDERS = 1000
const REMEMBERED_ANSWERS = 1000
const OUTCOMES = ['applied', 'repeated', 'refused', 'for_others', 'garbage', 'status'] as const

export interface PdpSetup {
  readonly channel: Channel
  readonly worker: Worker
  readonly instruments: Instruments
  readonly premises: Premises
  readonly about: Pick<Standing, 'pdpType' | 'pdpGroup' | 'description' | 'supportedPolicyTypes'>
  readonly intervalMs: number
}

export class Pdp {
  readonly name: string
  readonly #setup: PdpSetup
  readonly #context: Context
  readonly #reporter: Reporter
  readonly #messages: Counter
  readonly #waiting: { readonly request: PdpRequest; readonly fault: string | undefined }[] = []
  readonly #arrival = new Condition()
  readonly #answers = new Map<string, PdpResponse>()
  #mode: Mode = 'PASSIVE'
  #phase: 'starting' | 'serving' | 'stopping' = 'starting'
  /** Until when the PAP may be expected to go on setting us up. Undefined once it has put us to work. */
  #setUpUntil: number | undefined = Number.POSITIVE_INFINITY
  #wasReady = false
  /** What statuses say. Its state and policies change only when an order has been carried out in full. */
  #standing: Standing

  constructor(setup: PdpSetup) {
    const { channel, worker, instruments, premises, about, intervalMs } = setup
    const { ledger, metrics } = instruments
    const { log } = worker
    const policies = new Policies(worker, instruments)
    this.name = newPdpName(about.pdpType)
    this.#setup = setup
    this.#context = { policies, premises, ledger, log }
    this.#standing = { ...about, name: this.name, state: this.#mode, policies: [] }
    const sources = { standing: () => this.#standing, problems: () => policies.problems() }
    this.#reporter = new Reporter({ channel, format: worker.settings.papFormat, ledger, log, intervalMs, ...sources })
    this.#messages = new Counter({
      name: 'pdpa_pap_messages_total',
      help: 'Messages on the PAP topic, by what became of them',
      labelNames: ['outcome'],
      registers: [metrics.registry],
    })
    for (const outcome of OUTCOMES) this.#count(outcome, 0)
  }

  /** Deploys the operator's own policies, before the PDP registers. Throws if one is at fault. */
  async preload(sources: readonly PolicySource[], mode: Mode): Promise<void> {
    this.#mode = mode
    for (const source of sources) {
      await this.#context.policies.put(source, mode)
      this.#context.ledger.countDeployment('deploy', 'SUCCESS')
    }
  }

  /** Resolves after `stop`, once the policies have finished their events and the PAP has been told. Throws if they could not. */
  async run(stop: AbortSignal): Promise<void> {
    const { channel } = this.#setup
    await this.#settle(deadline(SETTLE_MS, stop))
    await this.#reporter.probe()
    const registered = new AbortController()
    this.#phase = 'serving'
    if (channel.leadsNowhere) this.#setUpUntil = undefined
    onAbort(registered.signal, () => this.#expectOrders(QUIET_PAP_MS))
    onAbort(stop, () => {
      this.#phase = 'stopping'
    })
    const listener = { message: (payload: Payload) => this.#hear(payload), listening: () => registered.abort() }
    const register = async (): Promise<void> => {
      await pause(FIRST_STATUS_MS, anyOf(stop, registered.signal))
      if (!stop.aborted) this.#reporter.heartbeat()
      registered.signal.addEventListener('abort', () => this.#reporter.heartbeat())
      await this.#reporter.keepBeating(stop)
    }
    await Promise.all([channel.listen(listener, stop), register(), this.#answerRequests(stop)])

    const { policies } = this.#context
    const unfinished = (await Promise.all(policies.sources.map(({ name }) => policies.remove(name)))).filter(Boolean)
    this.#standing = { ...this.#standing, state: 'TERMINATED', policies: [] }
    await this.#reporter.send()
    if (unfinished.length > 0) throw new PdpaError('carrier-failed', unfinished.join('; '))
  }

  /** What keeps it from hearing its PAP or running its policies. */
  async problems(): Promise<string[]> {
    const [channel, policies] = await Promise.all([this.#setup.channel.problem(), this.#context.policies.problems()])
    return channel ? [`PAP topic: ${channel}`, ...policies] : policies
  }

  /** What keeps it from being ready. A replica must not take another's place before it has its policies. */
  async obstacles(): Promise<string[]> {
    if (this.#phase !== 'serving') return [this.#phase]
    const waits = performance.now() < (this.#setUpUntil ?? 0)
    return [...(waits ? ['waiting for the PAP'] : []), ...(await this.problems())]
  }

  /** What keeps it from taking requests. Once it has been ready, one policy's trouble does not turn the others' away. */
  async obstaclesToTraffic(): Promise<string[]> {
    if (this.#wasReady && this.#phase === 'serving') return this.#setup.worker.problems()
    const obstacles = await this.obstacles()
    this.#wasReady ||= obstacles.length === 0 && this.#setUpUntil === undefined
    return obstacles
  }

  #expectOrders(milliseconds: number): void {
    if (this.#setUpUntil !== undefined) this.#setUpUntil = performance.now() + milliseconds
  }

  #count(outcome: (typeof OUTCOMES)[number], amount = 1): void {
    this.#messages.inc({ outcome }, amount)
  }

  #hear(payload: Payload): void {
    const reading = readMessage(payload, this.#setup.worker.settings.papFormat)
    if (reading.kind === 'chatter') {
      this.#count('status')
    } else if (reading.kind === 'garbage') {
      this.#count('garbage')
      warnSparingly(this.#context.log, 'ignoring a message on the PAP topic', reading.cause)
    } else if (reading.request.name && reading.request.name !== this.name) {
      this.#count('for_others')
    } else if (this.#waiting.length < MAX_WAITING_ORDERS) {
      this.#waiting.push(reading)
      this.#arrival.notify()
    } else {
      this.#count('refused')
      warnSparingly(this.#context.log, 'ignoring a request', `${MAX_WAITING_ORDERS} are already waiting`)
    }
  }

  async #answerRequests(stop: AbortSignal): Promise<void> {
    while (!stop.aborted) {
      const next = this.#waiting.shift()
      if (!next) await this.#arrival.wait(stop)
      // Only now is it known which subgroup the requests before it have put us in.
      else if (this.#isInScope(next.request))
        await this.#reporter.send(await this.#answer(next.request, next.fault, stop))
      else this.#count(next.fault ? 'garbage' : 'for_others')
    }
  }

  #isInScope({ name, pdpGroup, pdpSubgroup }: PdpRequest): boolean {
    if (name) return name === this.name
    const own = this.#standing
    return (
      own.pdpSubgroup !== undefined && pdpGroup === own.pdpGroup && (pdpSubgroup ?? own.pdpSubgroup) === own.pdpSubgroup
    )
  }

  async #answer(request: PdpRequest, fault: string | undefined, stop: AbortSignal): Promise<PdpResponse> {
    const { messageName, requestId } = request
    const responseTo = typeof requestId === 'string' ? requestId : messageName
    const earlier = this.#answers.get(responseTo)
    this.#count(earlier ? 'repeated' : fault ? 'garbage' : 'applied')
    if (earlier) return earlier

    const notes = fault
      ? [{ text: `The request is malformed: ${fault}.`, failed: true }]
      : await this.#apply(request, stop)
    const failed = notes.some((note) => note.failed)
    const responseMessage = notes.map(({ text }) => text).join(' ')
    const response = { responseTo, responseStatus: failed ? 'FAIL' : 'SUCCESS', responseMessage } as const
    this.#context.log[failed ? 'warn' : 'info']({ request: messageName, requestId }, responseMessage)
    if (responseTo === requestId) this.#answers.set(responseTo, response)
    const [oldest = ''] = this.#answers.keys()
    if (this.#answers.size > REMEMBERED_ANSWERS) this.#answers.delete(oldest)
    return response
  }

  async #apply(request: PdpRequest, stop: AbortSignal): Promise<Note[]> {
    const timeUp = deadline(SETTLE_MS, stop)
    this.#expectOrders(Number.POSITIVE_INFINITY)
    let notes: Note[] = []
    if (request.messageName === 'PDP_UPDATE') notes = await this.#update(request)
    if (request.messageName === 'PDP_STATE_CHANGE') notes = await this.#changeState(request)
    if (request.messageName !== 'PDP_HEALTH_CHECK') await this.#settle(timeUp)
    if (this.#mode === 'PASSIVE') this.#expectOrders(QUIET_PAP_MS)
    else this.#setUpUntil = undefined

    const problems = await this.#reporter.probe()
    if (problems.length > 0) return [...notes, { text: `Not healthy, and still trying: ${problems.join('; ')}.` }]
    return notes.length > 0 ? notes : [{ text: 'All is well.' }]
  }

  async #update(update: PdpUpdate): Promise<Note[]> {
    const { name, pdpGroup = this.#standing.pdpGroup, pdpSubgroup, pdpHeartbeatIntervalMs = 0 } = update
    // A PAP takes a PDP out of its subgroup by naming it, and no subgroup.
    if (name) this.#standing = { ...this.#standing, pdpGroup, pdpSubgroup }
    if (pdpHeartbeatIntervalMs > 0) this.#reporter.intervalMs = pdpHeartbeatIntervalMs
    const notes = await applyUpdate(update, this.#mode, this.#context)
    return notes.length > 0 ? notes : [{ text: 'The policies are as they were.' }]
  }

  async #changeState({ state }: PdpStateChange): Promise<Note[]> {
    if (state === 'TERMINATED') return [{ text: 'A PDP ends when its process is told to, with SIGTERM.', failed: true }]
    if (state === this.#mode) return [{ text: `The PDP is already ${state}.` }]
    this.#mode = state
    return [{ text: `The PDP is now ${state}.` }, ...(await applyMode(state, this.#context))]
  }

  /** A policy is reported only when an event that is sent on hearing of it cannot be missed. */
  async #settle(timeUp: AbortSignal): Promise<void> {
    const { policies } = this.#context
    await policies.settled(timeUp)
    await policies.sweep()
    const listed = ({ name, version, type, typeVersion }: ListedPolicy): ListedPolicy => ({
      name,
      version,
      type,
      typeVersion,
    })
    this.#standing = { ...this.#standing, state: this.#mode, policies: policies.sources.map(listed) }
  }
}
