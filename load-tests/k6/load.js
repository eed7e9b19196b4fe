// `npm run load -- SCENARIO`: starts a worker, has k6 load its REST carrier, and stops it.
import { readFileSync } from 'node:fs'
import { Argument, program } from 'commander'
import { startPdpa } from '../bench/contestants/rest.js'
import { need, openSession } from '../bench/session.js'
import { wholeNumber } from '../support/flags.js'
import { exit, launch, onInterruption } from '../support/processes.js'
import { within } from '../support/waiting.js'
import { findK6, k6 } from './k6.js'
import { SCENARIOS } from './scenarios.js'

/** More than any scenario takes beyond twice its `--seconds`, or in all without them. */
const SPARE_SECONDS = 2000

program
  .name('npm run load --')
  .addArgument(new Argument('<scenario>').choices(Object.keys(SCENARIOS)))
  .option('--rate <number>', 'requests a second', wholeNumber)
  .option('--seconds <number>', 'how long the load lasts', wholeNumber)
  .parse()

const [scenario] = program.args
const options = program.opts()
if (options.seconds > 86_400) program.error('error: --seconds is at most 86400')
onInterruption(exit)

async function load(run) {
  const command = await need('k6', findK6)
  const worker = await startPdpa(run)
  const log = run.path('k6.log')
  const { exited } = launch(k6(command, scenario, { ...options, port: run.ports.rest }), log)
  const how = await within('k6 to end', exited, 1000 * (2 * (options.seconds ?? 0) + SPARE_SECONDS))
  console.log(readFileSync(log, 'utf8').slice(-20_000))
  const memory = await worker.end('SIGTERM')
  if (memory) console.log(`The worker's peak resident memory was ${Math.round(memory)} MB.`)
  if (how !== 0) throw new Error(`k6 ended with ${how}`)
}

try {
  await (await openSession()).withRun(scenario, load)
  await exit(0)
} catch (error) {
  console.error(`${scenario}: ${error.message}`)
  await exit(1)
}
