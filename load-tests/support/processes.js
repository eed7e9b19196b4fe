// Child processes that end with this one, however it ends.
import { spawn } from 'node:child_process'
import { closeSync, openSync } from 'node:fs'
import { constants } from 'node:os'

const children = new Set()

process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL')
})
// Left to themselves, these signals would skip the listeners of `exit`.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
  process.on(signal, () => process.exit(128 + constants.signals[signal]))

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
