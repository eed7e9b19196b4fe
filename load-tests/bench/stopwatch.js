// Times every contestant in one way: from outside, by watching its outputs arrive.
import { setTimeout as sleep } from 'node:timers/promises'
import { cpuTime } from './usage.js'

const WARM_UP = { share: 0.25, milliseconds: 10_000 }
const STALL_MS = 120_000

/**
 * Watches `progress()` until it reaches the total, or for `run.seconds` after the warm-up; the run is then `cut`.
 * The warm-up ends after a quarter of the outputs, or ten seconds after the first. A run is `cold` if it is too short
 * to have one. The CPU times are microseconds for each output, of the worker and of the process `storePid`.
 */
export async function time(run, worker, { progress, total, storePid, pollMs = 10, warmUpMs = WARM_UP.milliseconds }) {
  const sample = (done, before) => ({
    at: performance.now(),
    done,
    // A worker on files ends by itself, and may be gone when its last outputs are seen.
    cpu: cpuTime(worker.pid) ?? before?.cpu,
    storeCpu: storePid && cpuTime(storePid),
  })
  let latest = sample(0)
  let warm = latest
  let firstOutputAt

  while (latest.done < total && !(warm.done > 0 && latest.at - warm.at > 1000 * run.seconds)) {
    await sleep(pollMs)
    const ended = !worker.isRunning()
    const done = await progress()
    if (done > latest.done) {
      latest = sample(done, latest)
      firstOutputAt ??= latest.at
      if (done <= total * WARM_UP.share && latest.at - firstOutputAt <= warmUpMs) warm = latest
    }
    if (ended && done < total) throw await worker.endedEarly()
    if (performance.now() - latest.at > STALL_MS) throw new Error(`it stalled after ${done} of ${total} outputs`)
  }
  const each = (figure) => (latest[figure] - warm[figure]) / (latest.done - warm.done)
  return {
    rate: 1000 / each('at'),
    cpu: each('cpu'),
    storeCpu: each('storeCpu'),
    seen: latest.done,
    cut: latest.done < total,
    cold: warm.done === 0,
  }
}
