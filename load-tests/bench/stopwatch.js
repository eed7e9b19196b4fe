// Times every contestant in one way: from outside, by watching its outputs arrive.
import { setTimeout as sleep } from 'node:timers/promises'
import { start } from './programs.js'

const WARM_UP = 0.25
const STALL_MS = 120_000

/**
 * Runs the programs until `progress()` reaches the total. The clock starts after the first quarter of the outputs,
 * which leaves out start-up and warm-up. A run is `cold` if it is too short for that.
 * A program that never ends by itself is sent `signal`, after `beforeEnd`.
 */
export async function time(run, programs, { progress, total, signal, beforeEnd, pollMs = 10 }) {
  const processes = programs.map((program) => start(run, program))
  let latest = { at: performance.now(), done: 0 }
  let warm = latest

  while (latest.done < total) {
    await sleep(pollMs)
    const allEnded = !processes.some(({ isRunning }) => isRunning())
    const done = await progress()
    if (done > latest.done) latest = { at: performance.now(), done }
    if (done <= total * WARM_UP) warm = latest
    if (allEnded && done < total) {
      await Promise.all(processes.map(({ end }) => end()))
      throw await processes[0].endedEarly()
    }
    if (performance.now() - latest.at > STALL_MS) throw new Error(`it stalled after ${done} of ${total} outputs`)
  }
  await beforeEnd?.(run)
  const peaks = await Promise.all(processes.map(({ end }) => end(signal)))
  const rate = (1000 * (latest.done - warm.done)) / (latest.at - warm.at)
  return { events: total, rate, memory: Math.max(...peaks), cold: warm.done === 0 }
}
