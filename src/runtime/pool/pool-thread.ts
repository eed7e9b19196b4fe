import { Piscina } from 'piscina'
import type { AlbumUpdate } from '../../context/store.ts'
import { hasCode, messageOf, PdpaError } from '../../errors/errors.ts'
import { EMPTY_PASS, type Job, type Pass, type PolicySpec, type PolicyThread, ThreadLost } from '../thread/job.ts'
import { pack } from '../thread/packing.ts'
import type { ThreadTask } from '../thread/worker.ts'
import { TrackRecords } from './track-records.ts'

/** A thread cannot run TypeScript, so it starts from the build even when this module is run from its source. */
const WORKER = new URL('../../../dist/runtime/thread/worker.js', import.meta.url).href
/** One job runs while the next waits inside the thread, so that it never idles while the main thread is busy. */
const JOBS_IN_THREAD = 2
const HEAP_LIMIT_MB = 512
/** Half of V8's own choice. Little outlives its event, so more would only cost memory. */
const YOUNG_HEAP_MB = 24
/** What a job may take beyond its time limit, for compiling and on a crowded machine, before its thread is killed. */
const GRACE_MS = 20_000
/** A job's time is counted in steps, so that a pause of the process, or a busy main thread, costs it only one. */
const WATCH_STEPS = 10

interface Ticket {
  readonly spec: PolicySpec
  readonly job: Job
  timedOutside?: boolean
  /** As in `HostTask`, if the policy went with this job. */
  loaded?: Int32Array | undefined
  readonly resolve: (pass: Pass) => void
  readonly reject: (error: unknown) => void
}

/**
 * One worker thread, replaced when it dies. Each has a Piscina to itself, because a shared one cannot be told
 * which thread has a lane's items in its cache.
 */
export class PoolThread implements PolicyThread {
  #piscina: Piscina<ThreadTask, Pass> | undefined
  readonly #loaded = new Set<string>()
  readonly #retired = new WeakSet<PolicySpec>()
  readonly #trackRecords = new TrackRecords()
  readonly #toForget: string[] = []
  readonly #news: AlbumUpdate[] = []
  readonly #waiting: Ticket[] = []
  /** In the order in which the thread runs them. */
  readonly #sent: Ticket[] = []
  #watchdog: NodeJS.Timeout | undefined

  get load(): number {
    return this.#waiting.length + this.#sent.length
  }

  run(spec: PolicySpec, job: Job): Promise<Pass> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ spec, job, resolve, reject })
      this.#send()
    })
  }

  learn(updates: readonly AlbumUpdate[]): void {
    this.#news.push(...updates)
  }

  /** Lets the thread drop a compiled policy. A job that still comes for it loads it for that once. */
  retire(spec: PolicySpec): void {
    this.#retired.add(spec)
    if (this.#loaded.delete(spec.hash)) this.#toForget.push(spec.hash)
  }

  async close(): Promise<void> {
    for (const { reject } of [...this.#sent.splice(0), ...this.#waiting.splice(0)])
      reject(new Error('the pool is closed'))
    await this.#discard()
  }

  #send(): void {
    while (this.#sent.length < JOBS_IN_THREAD) {
      const ticket = this.#waiting.shift()
      if (!ticket) return
      const { spec, job } = ticket
      const piscina = this.#piscina ?? this.#start()
      const { hash } = spec
      const isLoaded = this.#loaded.has(hash)
      const timedOutside = isLoaded && job.mode === 'batch' && this.#trackRecords.isTrusted(spec)
      ticket.loaded = isLoaded ? undefined : new Int32Array(new SharedArrayBuffer(4))
      const task = {
        hash,
        spec: isLoaded ? undefined : spec,
        loaded: ticket.loaded,
        job: { ...job, updates: [...job.updates, ...this.#news.splice(0)], payloads: [], timedOutside },
        payloads: pack(job.payloads),
        forget: this.#toForget.splice(0),
      }
      ticket.timedOutside = timedOutside
      this.#loaded.add(hash)
      if (this.#retired.has(spec)) this.retire(spec)
      if (this.#sent.push(ticket) === 1) this.#watch()
      piscina.run(task).then(
        (pass) => this.#finish(piscina, ticket, pass),
        (error) => this.#lose(piscina, error),
      )
    }
  }

  #start(): Piscina<ThreadTask, Pass> {
    const piscina = new Piscina<ThreadTask, Pass>({
      filename: WORKER,
      minThreads: 1,
      maxThreads: 1,
      concurrentTasksPerWorker: JOBS_IN_THREAD,
      recordTiming: false,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_LIMIT_MB, maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
    })
    piscina.on('error', (error) => this.#lose(piscina, error))
    this.#piscina = piscina
    return piscina
  }

  #watch(): void {
    clearInterval(this.#watchdog)
    const [running, piscina] = [this.#sent[0], this.#piscina]
    if (!running) return
    const limit = running.spec.timeLimitMs + (running.timedOutside ? 0 : GRACE_MS)
    const giveUp = (): void =>
      running.timedOutside ? this.#cutShort() : this.#lose(piscina, `it did not answer for ${limit} ms`)
    let steps = 0
    this.#watchdog = setInterval(() => ++steps === WATCH_STEPS && giveUp(), limit / WATCH_STEPS)
  }

  #finish(piscina: Piscina, ticket: Ticket, pass: Pass): void {
    if (piscina !== this.#piscina) return
    this.#sent.splice(this.#sent.indexOf(ticket), 1)
    this.#trackRecords.note(ticket.spec, pass)
    this.#watch()
    this.#send()
    ticket.resolve(pass)
  }

  /** Reports a pass that ran out of time on its first record, which blames none. */
  #cutShort(): void {
    const running = this.#abandon() as Ticket
    this.#trackRecords.distrust(running.spec)
    running.resolve({ ...EMPTY_PASS, timedOut: true, threadKilled: true })
    this.#send()
  }

  #lose(piscina: Piscina | undefined, error: unknown): void {
    if (piscina !== this.#piscina) return
    const outOfMemory = hasCode(error, 'ERR_WORKER_OUT_OF_MEMORY')
    const cause = outOfMemory ? `it used more than ${HEAP_LIMIT_MB} MB of memory` : messageOf(error)
    const running = this.#abandon()
    if (running?.loaded && Atomics.load(running.loaded, 0) === 0)
      running.reject(new PdpaError('load-failed', `a thread cannot load the model: ${cause}`))
    else running?.reject(new ThreadLost(cause))
    this.#send()
  }

  /** Returns the job that was running, which alone is to blame. The ones behind it go to the new thread. */
  #abandon(): Ticket | undefined {
    const [running, ...behind] = this.#sent.splice(0)
    this.#waiting.unshift(...behind)
    void this.#discard()
    return running
  }

  async #discard(): Promise<void> {
    const piscina = this.#piscina
    this.#piscina = undefined
    this.#loaded.clear()
    this.#toForget.length = 0
    clearInterval(this.#watchdog)
    await piscina?.destroy()
  }
}
