import { Piscina } from 'piscina'
import type { AlbumUpdate } from '../../context/store.ts'
import { hasCode, messageOf } from '../../errors/errors.ts'
import { EMPTY_PASS, type Job, NO_RECORD, type Pass, type PolicySpec, type PolicyThread } from '../thread/job.ts'
import { memoryOf, packRecords } from '../thread/packing.ts'
import type { ThreadTask } from '../thread/worker.ts'

/** A thread cannot run TypeScript, so it starts from the build even when this module is run from its source. */
const WORKER = new URL('../../../dist/runtime/thread/worker.js', import.meta.url).href
/** One job runs while the next waits inside the thread, so that it never idles while the main thread is busy. */
const JOBS_IN_THREAD = 2
const HEAP_LIMIT_MB = 512
/** Half of V8's own choice. Little outlives its event, so more would only cost memory. */
const YOUNG_HEAP_MB = 24
/** A policy's first jobs on a thread are slow, since its code is still being loaded and compiled. A timer gives them the grace below. */
const JOBS_TO_WARM_UP = 32
/** A job with a timer stops itself. It may take this much longer, for compiling and on a crowded machine, before its thread is killed. */
const GRACE_MS = 20_000
/** A job's time is counted in steps, so that a pause of the process, or a busy main thread, costs it only one. */
const WATCH_STEPS = 10
/** So many steps are not counted while a thread loads a policy. Starting Python takes seconds even on an idle machine. */
const LOADING_STEPS = 50

interface QueuedJob {
  readonly spec: PolicySpec
  readonly job: Job
  readonly resolve: (pass: Pass) => void
  readonly reject: (error: Error) => void
  /** Set once the job has been sent to the thread. */
  task?: ThreadTask | undefined
}

/**
 * One worker thread, replaced when it dies or a job is late. Each has a Piscina to itself, because a shared one cannot
 * be told which thread has a lane's items in its cache.
 */
export class PoolThread implements PolicyThread {
  #piscina: Piscina<ThreadTask, Pass> | undefined
  /** By the hash of each policy that the thread has: how many jobs it has been sent. */
  readonly #loaded = new Map<string, number>()
  readonly #retired = new WeakSet<PolicySpec>()
  readonly #toForget: string[] = []
  readonly #news: AlbumUpdate[] = []
  /** In the order in which the thread runs them. */
  readonly #jobs: QueuedJob[] = []
  #watchdog: NodeJS.Timeout | undefined

  get load(): number {
    return this.#jobs.length
  }

  run(spec: PolicySpec, job: Job): Promise<Pass> {
    return new Promise((resolve, reject) => {
      this.#jobs.push({ spec, job, resolve, reject })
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
    for (const { reject } of this.#jobs.splice(0)) reject(new Error('the pool is closed'))
    await this.#discard()
  }

  #send(): void {
    for (const queued of this.#jobs.slice(0, JOBS_IN_THREAD)) {
      if (queued.task) continue
      const piscina = this.#piscina ?? this.#start()
      queued.task = this.#taskFor(queued)
      if (queued === this.#jobs[0]) this.#watch()
      piscina.run(queued.task, { transferList: memoryOf(queued.task.records) }).then(
        (pass) => piscina === this.#piscina && this.#finish(pass),
        (error) => piscina === this.#piscina && this.#lose(error),
      )
    }
  }

  #taskFor({ spec, job }: QueuedJob): ThreadTask {
    const { hash } = spec
    const earlierJobs = this.#loaded.get(hash) ?? 0
    const timer = job.timer ?? (earlierJobs < JOBS_TO_WARM_UP ? 'batch' : undefined)
    const running = new Int32Array(new SharedArrayBuffer(8)).fill(NO_RECORD, 0, 1)
    const task = {
      hash,
      spec: earlierJobs === 0 ? spec : undefined,
      // On Node 20, adding a member after a leading spread takes microseconds, which a batch of one event notices.
      job: { running, ...job, updates: [...job.updates, ...this.#news.splice(0)], records: [], timer },
      records: packRecords(job),
      forget: this.#toForget.splice(0),
    }
    this.#loaded.set(hash, earlierJobs + 1)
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
    const [first] = this.#jobs
    if (!first?.task) return
    const limit = first.spec.timeLimitMs + (first.task.job.timer ? GRACE_MS : 0)
    const { spec, job } = first.task
    let [steps, loadingSteps] = [0, 0]
    const step = (): void => {
      if (spec && job.running?.[0] === NO_RECORD && loadingSteps++ < LOADING_STEPS) return
      if (++steps === WATCH_STEPS) this.#lose(`it did not answer for ${limit} ms`)
    }
    this.#watchdog = setInterval(step, limit / WATCH_STEPS)
  }

  #finish(pass: Pass): void {
    this.#jobs.shift()?.resolve(pass)
    this.#watch()
    this.#send()
  }

  /** Ends the first job. The ones behind it go to a new thread. */
  #lose(error: unknown): void {
    const outOfMemory = hasCode(error, 'ERR_WORKER_OUT_OF_MEMORY')
    const threadLost = outOfMemory ? `it used more than ${HEAP_LIMIT_MB} MB of memory` : messageOf(error)
    const first = this.#jobs.shift()
    const recordOf = (queued?: QueuedJob): number => queued?.task?.job.running?.[0] ?? NO_RECORD
    // If the next job has begun, the first was finished, and only its answer was lost.
    const record = recordOf(this.#jobs[0]) === NO_RECORD ? recordOf(first) : NO_RECORD
    const timer = first?.task?.job.running?.[1] || undefined
    first?.resolve({ ...EMPTY_PASS, interruption: { record, timer, threadLost } })
    for (const queued of this.#jobs) queued.task = undefined
    void this.#discard()
    this.#send()
  }

  async #discard(): Promise<void> {
    const piscina = this.#piscina
    this.#piscina = undefined
    this.#loaded.clear()
    clearInterval(this.#watchdog)
    await piscina?.destroy()
  }
}
