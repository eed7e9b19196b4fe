// The processes that are measured.
import { execFileSync } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { launch } from '../support/processes.js'
import { within } from '../support/waiting.js'

export const here = (path) => fileURLToPath(new URL(path, import.meta.url))
export const modelOf = ({ model }) => here(`models/${model}.apex`)
export const PDPA = here('../../bin/pdpa.js')

const REPORT_USAGE = new URL('report-usage.js', import.meta.url).href

export const node = (args, env) => ({ command: process.execPath, args: ['--import', REPORT_USAGE, ...args], env })
export const rival = (name, args, env) => node([here(`rivals/${name}.js`), ...args], env)

export function pdpa({ profile, title }, args, env) {
  const profiler = profile ? ['--cpu-prof', '--cpu-prof-dir', resolve(profile, title.replace(/\W+/g, '-'))] : []
  return node([...profiler, PDPA, ...args], { PDPA_WORKERS: 1, PDPA_LOG_LEVEL: 'warn', ...env })
}

export function pdpaRun(run, workload, config, env) {
  return pdpa(run, ['run', '-c', writeJson(run, config), '-m', modelOf(workload)], env)
}

export function writeJson(run, value) {
  const file = run.path(`${randomUUID()}.json`)
  writeFileSync(file, JSON.stringify(value))
  return file
}

export const handler = (carrierTechnology, parameters, more) => ({
  carrierTechnologyParameters: { carrierTechnology, parameters },
  ...more,
})

export const between = (input, output) => ({
  eventInputParameters: { in: input },
  eventOutputParameters: { out: output },
})

/** The process ends with the run, at the latest. */
export function start(run, program) {
  const [log, usage] = ['log', 'usage'].map((kind) => run.path(`${randomUUID()}.${kind}`))
  const running = launch({ ...program, env: { ...program.env, BENCH_USAGE_FILE: usage } }, log)
  run.defer(() => running.stop('SIGKILL'))
  const failure = (how) => new Error(`it ended with ${how}\n${readFileSync(log, 'utf8').slice(-2000)}`)

  return {
    isRunning: running.isRunning,
    endedEarly: async () => failure(`${await running.exited} before its work was done`),

    /** Waits for a clean end, after the signal if there is one, and returns the peak memory in MB. */
    async end(signal) {
      const how = await within('the process to end', signal ? running.stop(signal) : running.exited)
      if (how !== 0) throw failure(how)
      return existsSync(usage) ? Number(readFileSync(usage, 'utf8')) / 1024 : undefined
    },
  }
}

/** The workload's model as APEX's JSON. */
export function compiledModel({ once }, workload) {
  const args = [PDPA, 'compile', modelOf(workload), '--to', 'json']
  return once(workload.model, () => JSON.parse(execFileSync(process.execPath, args)))
}
