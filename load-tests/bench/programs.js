// The processes that are measured.
import { randomUUID } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { launch } from '../support/processes.js'
import { within } from '../support/waiting.js'
import { peakMemory } from './usage.js'

export const here = (path) => fileURLToPath(new URL(path, import.meta.url))
const PDPA = here('../../bin/pdpa.js')

export const node = (args, env) => ({ command: process.execPath, args, env })
export const rival = (name, args) => node([here(`rivals/${name}.js`), ...args])

/** It has one pool thread, unless `env` says otherwise. */
export function pdpaRun(run, { model, parameters = {} }, handlers, env) {
  const { profile, title } = run
  const profiler = profile ? ['--cpu-prof', '--cpu-prof-dir', resolve(profile, title.replace(/\W+/g, '-'))] : []
  const taskParameters = Object.entries(parameters).map(([key, value]) => ({ key, value: `${value}` }))
  const config = writeJson(run, { engineServiceParameters: { engineParameters: { taskParameters } }, ...handlers })
  const args = [...profiler, PDPA, 'run', '-c', config, '-m', resolve(here('models'), model)]
  return node(args, { PDPA_WORKERS: 1, PDPA_LOG_LEVEL: 'warn', ...env })
}

function writeJson(run, value) {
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
  const log = run.path(`${randomUUID()}.log`)
  const running = launch(program, log)
  run.defer(() => running.stop('SIGKILL'))
  const failure = (how) => new Error(`it ended with ${how}\n${readFileSync(log, 'utf8').slice(-2000)}`)

  return {
    pid: running.child.pid,
    stop: (signal) => within('the process to end', running.stop(signal)),
    isRunning: running.isRunning,
    endedEarly: async () => failure(`${await running.exited} before its work was done`),

    /** Waits for a clean end, after the signal if there is one, and returns the peak memory before it, in MB. */
    async end(signal) {
      const memory = peakMemory(running.child.pid)
      const how = await within('the process to end', signal ? running.stop(signal) : running.exited)
      if (how !== 0) throw failure(how)
      return memory
    },
  }
}
