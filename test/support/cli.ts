// Runs the built command, as its user would.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, onTestFinished } from 'vitest'
import { collectOutput, QUICK_START, type Result, runInHost } from './command-hosts.ts'
import { type OneTask, oneTask } from './models.ts'
import { eventually, freePort, PATIENT_MS, tempFolder } from './services.ts'

export const ROOT = fileURLToPath(new URL('../../', import.meta.url))

/** How many batches are under way at once follows the number of threads, which would otherwise follow the cores. */
const ON_ANY_MACHINE = { PDPA_WORKERS: '2', PDPA_LOGIC_TIMEOUT_MS: String(PATIENT_MS) }

/** For a test in which logic must run out of time. In any other, it has `PATIENT_MS`. */
export const USUAL_TIME_LIMIT = { PDPA_LOGIC_TIMEOUT_MS: '' }

interface Options {
  cwd?: string
  env?: Record<string, string>
  /** Without it, `launch` leaves stdin open. */
  input?: string | Buffer
}

export const jsonLines = (text: string) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
export const toLines = (events: object[]) => events.map((event) => `${JSON.stringify(event)}\n`).join('')

function environment(env: Record<string, string>) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('PDPA_'))
  return { ...Object.fromEntries(inherited), ...ON_ANY_MACHINE, ...env }
}

/** Kills the command at the end of the test, and shows what it said if the test has failed. */
function endWithTest(args: string[], kill: () => void, exited: Promise<Result>) {
  onTestFinished(async ({ task }) => {
    kill()
    const { stderr } = await exited
    if (task.result?.state === 'fail') console.error(`pdpa ${args.join(' ')}\n${stderr.slice(-3000)}`)
  })
}

/** Starts a command in a process of its own. */
export function launch(args: string[], { cwd = ROOT, env = {}, input }: Options = {}) {
  const child = spawn(process.execPath, [...QUICK_START, join(ROOT, 'bin/pdpa.js'), ...args], {
    cwd,
    env: environment(env),
  })
  const output = collectOutput(child)
  child.stdin.on('error', () => {})
  if (input !== undefined) child.stdin.end(input)
  const exited = once(child, 'close').then(([code]) => ({ code, ...output }))
  endWithTest(args, () => child.kill('SIGKILL'), exited)
  return { child, output, exited }
}

/** Workers own their process, Node reads some variables only at its start, and a plugin cannot be unloaded. */
function needsOwnProcess(args: string[], env: Record<string, string>) {
  return (
    /^(run$|serve$|control$|-)/.test(args[0]) ||
    Object.keys(env).some((name) => /^(NODE_|UV_|TZ$|PDPA_PLUGINS$)/.test(name)) ||
    args.includes('--plugins')
  )
}

/** Runs a command to its end, where possible in a process that has run others. `launch` always gives a new one. */
export function pdpa(args: string[], { cwd = ROOT, env = {}, input = '' }: Options = {}) {
  if (needsOwnProcess(args, env)) return launch(args, { cwd, env, input }).exited
  const { exited, kill } = runInHost({ args, cwd, env: environment(env), input })
  endWithTest(args, kill, exited)
  return exited
}

export function handler(carrierTechnology: string, parameters: object, rest: object = {}) {
  return { carrierTechnologyParameters: { carrierTechnology, parameters }, ...rest }
}

export interface Handlers {
  inputs: Record<string, object>
  outputs: Record<string, object>
  service?: object
  runtime?: object
}

/** A folder with `model.apex` and `config.json`, in which commands are run. */
export function project(
  model: string | OneTask,
  { inputs, outputs, service, runtime }: Handlers,
  sharedEnv: Record<string, string> = {},
) {
  const folder = tempFolder()
  const write = (file: string, content: string | Buffer) => writeFileSync(join(folder, file), content)
  const read = (file: string) => (existsSync(join(folder, file)) ? readFileSync(join(folder, file), 'utf8') : '')
  const config = {
    engineServiceParameters: { policyModelFileName: 'model.apex', ...service },
    eventInputParameters: inputs,
    eventOutputParameters: outputs,
    runtime,
  }
  write('model.apex', typeof model === 'string' ? model : oneTask(model))
  write('config.json', JSON.stringify(config, null, 2))
  const here = (options: Options) => ({ cwd: folder, ...options, env: { ...sharedEnv, ...options.env } })

  /** Starts `pdpa run` with its HTTP port on. */
  async function start(env: Record<string, string> = {}) {
    const port = await freePort()
    const running = launch(['run', '-c', 'config.json'], here({ env: { PDPA_HTTP_PORT: String(port), ...env } }))
    const get = (path: string) => fetch(`http://127.0.0.1:${port}${path}`)
    const problems = async (): Promise<string[]> => (await (await get('/readyz')).json()).problems
    return {
      ...running,
      get,
      problems,
      ready: () => eventually(async () => expect(await problems()).toEqual([])),
      /** The values of the series whose name and labels start with the text. */
      async series(prefix: string) {
        const lines = (await (await get('/metrics')).text()).split('\n').filter((line) => line.startsWith(prefix))
        return lines.map((line) => Number(line.split(' ').at(-1)))
      },
      stop(signal: NodeJS.Signals = 'SIGTERM') {
        running.child.kill(signal)
        return running.exited
      },
    }
  }

  /** Runs `pdpa run` to its end. */
  async function run(options: Options = {}) {
    // Such a run would take the default port, which another test or the developer's own worker may have.
    const isFile = (input) => input.carrierTechnologyParameters?.carrierTechnology === 'FILE'
    const listens = service?.periodicEventPeriod || !Object.values(inputs).every(isFile)
    const port = listens ? { PDPA_HTTP_PORT: String(await freePort()) } : {}
    return pdpa(['run', '-c', 'config.json'], here({ ...options, env: { ...port, ...sharedEnv, ...options.env } }))
  }

  return {
    folder,
    write,
    read,
    start,
    pdpa: (args: string[], options: Options = {}) => pdpa(args, here(options)),
    run,
    deadLetters: () => jsonLines(read('.pdpa/dead-letters.jsonl')),
  }
}

export const sum = (numbers: number[]) => numbers.reduce((total, value) => total + value, 0)
