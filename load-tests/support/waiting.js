import { setTimeout as sleep } from 'node:timers/promises'

/** Far more than any step takes on a crowded machine, so that only a hang runs into it. */
const PATIENCE_MS = 300_000
const POLL_MS = 100

export function within(what, work, milliseconds = PATIENCE_MS) {
  const late = new Error(`waited ${milliseconds / 1000} s in vain for ${what}`)
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(late), milliseconds)
    work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}

export async function until(what, holds, milliseconds) {
  let waiting = true
  async function poll() {
    while (waiting && !(await holds())) await sleep(POLL_MS)
  }
  await within(what, poll(), milliseconds).finally(() => {
    waiting = false
  })
}
