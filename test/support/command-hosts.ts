// Most of a short command's time goes on loading its modules, so a test file keeps the processes that have loaded them.
import { type ChildProcess, fork } from 'node:child_process'
import { randomUUID } from 'node:crypto'

/** Optimising code that runs for a moment costs a sixth of a start. The chaos run and the benchmark leave it on. */
export const QUICK_START = ['--no-opt']

export interface Result {
  code: number | null
  stdout: string
  stderr: string
}

interface Command {
  args: string[]
  cwd: string
  env: Record<string, string>
  input: string | Buffer
}

const STREAMS = ['stdout', 'stderr'] as const

/** The texts keep growing as the process writes. */
export function collectOutput(child: ChildProcess, onGrowth = () => {}) {
  const output = { stdout: '', stderr: '' }
  for (const name of STREAMS) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text
      onGrowth()
    })
  }
  return output
}

const idle = new Set<ChildProcess>()

function takeHost() {
  for (const host of idle) if (idle.delete(host) && host.connected) return host
  return fork(new URL('./command-host.js', import.meta.url), {
    execArgv: QUICK_START,
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    serialization: 'advanced',
  })
}

/** Commands that run at once get a host each. One is over when its host marks the end of both streams, or exits. */
export function runInHost(command: Command) {
  const [host, endMark] = [takeHost(), randomUUID()]
  let running = true
  const exited = new Promise<Result>((resolve) => {
    function finish(result: Result) {
      running = false
      host.removeAllListeners('close')
      for (const name of STREAMS) host[name].removeAllListeners('data')
      resolve(result)
    }
    const output = collectOutput(host, () => {
      const [[stdout, code], [stderr, codeAgain]] = STREAMS.map((name) => output[name].split(endMark))
      if (!code || !codeAgain) return
      finish({ code: Number(code), stdout, stderr })
      idle.add(host)
    })
    host.once('close', (code) => finish({ code, ...output }))
  })
  host.send({ ...command, endMark })
  return { exited, kill: () => running && host.kill('SIGKILL') }
}
