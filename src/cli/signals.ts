import type { Log } from '../ops/log.ts'

/** Aborts on SIGTERM or SIGINT. A second signal finds no listener, and ends the process at once. */
export function stopSignal(log: Log): AbortSignal {
  const stop = new AbortController()
  for (const signal of ['SIGTERM', 'SIGINT'] as const) {
    process.once(signal, () => {
      log.info(`${signal}: finishing the events under way`)
      stop.abort()
    })
  }
  return stop.signal
}
