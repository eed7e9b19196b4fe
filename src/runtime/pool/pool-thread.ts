import { Piscina } from 'piscina'
import type { AlbumUpdate } from '../../context/store.ts'
import { hasCode, messageOf, PdpaError } from '../../errors/errors.ts'
import { EMPTY_PASS, type Job, NO_RECORD, type Pass, type PolicySpec, type PolicyThread } from '../thread/job.ts'
import { pack } from '../thread/packing.ts'
import type { ThreadTask } from '../thread/worker.ts'

/** A thread cannot run TypeScript, so it starts from the build even when this module is run from its source. */
const WORKER = new URL('../../../dist/runtime/thread/worker.js', import.meta.url).href
/** One job runs while the next waits inside the thread, so that it never idles while the main thread is busy. */
const JOBS_IN_THREAD = 2
const HEAP_LIMIT_MB = 512
/** Half of V8's own choice. Little outlives its event, so more would only cost memory. */
const YOUNG_HEAP_MB = 24
/** A job with a timer stops itself. It may take this much longer, for compiling and on a crowded machine, before its thread is killed. */
const GRACE_MS = 20_000
/** A job's time is counted in steps, so that a pause of the process, or a busy main thread, costs it only one. */
const WATCH_STEPS = 10

interface QueuedJob {
  readonly spec: PolicySpec
  readonly job: Job
  readonly resolve: (pass: Pass) => void
  readonly reject: (error: unknown) => void
}

interface SentJob extends QueuedJob {
  readonly task: ThreadTask & { readonly running: Int32Array }
}

/**
 * One worker thread, replaced when it dies or a job is late. Each has a Piscina to itself, because a shared one cannot
 * be told which thread has a lane's items in its cache.
 */
export class PoolThread implements PolicyThread {
  #piscina: Piscina<ThreadTask, Pass> | undefined
  readonly #loaded = new Set<string>()
  readonly #retired = new WeakSet<PolicySpec>()
  readonly #toForget: string[] = []
  readonly #news: AlbumUpdate[] = []
  readonly #waiting: QueuedJob[] = []
  /** In the order in which the thread runs them. */
  readonly #sent: SentJob[] = []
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
      const queued = this.#waiting.shift()
      if (!queued) return
      const piscina = this.#piscina ?? this.#start()
      const task = this.#taskFor(queued)
      if (this.#sent.push({ ...queued, task }) === 1) this.#watch()
      piscina.run(task).then(
        (pass) => piscina === this.#piscina && this.#finish(pass),
        (error) => piscina === this.#piscina && this.#lose(error),
      )
    }
  }

  #taskFor({ spec, job }: QueuedJob): SentJob['task'] {
    const { hash } = spec
    const isLoaded = this.#loaded.has(hash)
    const timer = job.timer ?? (isLoaded ? undefined : 'batch')
    const task = {
      hash,
      spec: isLoaded ? undefined : spec,
      running: new Int32Array(new SharedArrayBuffer(4)).fill(NO_RECORD),
      job: { ...job, updates: [...job.updates, ...this.#news.splice(0)], payloads: [], timer },
      payloads: pack(job.payloads),
      forget: this.#toForget.splice(0),
    }
    this.#loaded.add(hash)
    if (this.#retired.has(spec)) this.retire(spec)
    return task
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
    piscina.on('error', (error) => piscina === this.#piscina && this.#lose(error))
    this.#piscina = piscina
    return piscina
  }

  #watch(): void {
    clearInterval(this.#watchdog)
    const [first] = this.#sent
    if (!first) return
    const limit = first.spec.timeLimitMs + (first.task.job.timer ? GRACE_MS : 0)
    let steps = 0
    const step = (): unknown => ++steps === WATCH_STEPS && this.#lose(`it did not answer for ${limit} ms`)
    this.#watchdog = setInterval(step, limit / WATCH_STEPS)
  }

  #finish(pass: Pass): void {
    this.#sent.shift()?.resolve(pass)
    this.#watch()
    this.#send()
  }

  /** Only the first job can have cost the thread. The ones behind it go to the new thread. */
  #lose(error: unknown): void {
    const outOfMemory = hasCode(error, 'ERR_WORKER_OUT_OF_MEMORY')
    const cause = outOfMemory ? `it used more than ${HEAP_LIMIT_MB} MB of memory` : messageOf(error)
    const [first, ...behind] = this.#sent.splice(0)
    const record = first?.task.running[0] ?? NO_RECORD
    if (record === NO_RECORD && first?.task.spec)
      first.reject(new PdpaError('load-failed', `a thread cannot load the model: ${cause}`))
    else first?.resolve({ ...EMPTY_PASS, interruption: { record, threadLost: cause } })
    this.#waiting.unshift(...behind)
    void this.#discard()
    this.#send()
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
