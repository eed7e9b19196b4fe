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

/** `stdio` has the standard input and output, which otherwise are nothing and the log. */
export function launch({ command, args, env }, logFile, stdio = []) {
  const log = openSync(logFile, 'a')
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('PDPA_'))
  const child = spawn(command, args, {
    stdio: [stdio[0] ?? 'ignore', stdio[1] ?? log, log],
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
