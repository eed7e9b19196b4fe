// Child processes that end with this one, however it ends.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, openSync } from 'node:fs'
import { constants } from 'node:os'

const children = new Set()

/** Waits for the children, so that their ports and files are free when this process is gone. */
export async function exit(code) {
  await Promise.all([...children].map((child) => child.kill('SIGKILL') && once(child, 'exit')))
  process.exit(code)
}

/** `listener` gets the exit code that is usual for the signal. */
export function onInterruption(listener) {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
    process.on(signal, () => listener(128 + constants.signals[signal]))
}

// For an uncaught error, and for a child that was started while `exit` waited.
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL')
})

/** Its output goes to the log, unless it is `piped`. */
export function launch({ command, args, env }, logFile, { piped = false, ipc = false } = {}) {
  const log = openSync(logFile, 'a')
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('PDPA_'))
  const child = spawn(command, args, {
    stdio: [...(piped ? ['pipe', 'pipe'] : ['ignore', log]), log, ...(ipc ? ['ipc'] : [])],
    env: { ...Object.fromEntries(inherited), ...env },
  })
  closeSync(log)
  children.add(child)
  /** The exit code, or the name of the signal. */
  const exited = new Promise((resolve) => {
    child.on('exit', (code, signal) => resolve(code ?? signal))
    child.on('error', ({ message }) => resolve(message))
  }).finally(() => children.delete(child))

  return {
    child,
    exited,
    isRunning: () => children.has(child),
    stop(signal) {
      child.kill(signal)
      return exited
    },
  }
}
