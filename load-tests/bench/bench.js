// `npm run bench`. The method is in docs/explanation/performance.md.
import { writeFileSync } from 'node:fs'
import { availableParallelism, cpus } from 'node:os'
import { Argument, InvalidArgumentError, program } from 'commander'
import { wholeNumber } from '../support/flags.js'
import { exit, onInterruption } from '../support/processes.js'
import { chart } from './chart.js'
import { race } from './race.js'
import { ROWS } from './rows.js'
import { openSession } from './session.js'
import { table } from './table.js'

const NAMES = Object.keys(ROWS)

function factor(text) {
  if (!(Number(text) > 0 && Number(text) <= 100)) throw new InvalidArgumentError('Give a number above 0, up to 100.')
  return Number(text)
}

program
  .name('npm run bench --')
  .addArgument(new Argument('[rows...]', 'the rows to measure').choices(NAMES).default(NAMES, 'all'))
  .option('--scale <factor>', 'multiplies the number of events', factor, 1)
  .option('--rounds <number>', 'the runs of each contestant', wholeNumber, 1)
  .option('--seconds <number>', 'the longest that a rate is measured, after the warm-up', wholeNumber, 20)
  .option('--alone', 'run only pdpa, without the baselines')
  .option('--threads <number>', "pdpa's pool threads in the rows against Kafka Streams (default: its own)", wholeNumber)
  .option('--stream-threads <number>', 'the threads of Kafka Streams (default: the faster of 1 and 2)', wholeNumber)
  .option('--markdown <file>', 'also write the table to this file')
  .option('--chart <file>', 'write the chart to this file, as SVG')
  .option('--profile <folder>', "write CPU profiles of pdpa's threads there")
  .parse()

const [rows] = program.processedArgs
const options = program.opts()
onInterruption(exit)

const began = performance.now()
const elapsed = () => `${Math.round((performance.now() - began) / 1000)} s`
const session = await openSession(options)

const alone = ({ title, subject, figure }) => ({ title, subject, figure })
const measures = rows.flatMap((row) => ROWS[row]).map((measure) => (options.alone ? alone(measure) : measure))

function tell({ name }, { runs, error }) {
  const rate = runs.at(-1)?.rate
  console.error(`${elapsed()} ${name}: ${error?.message ?? (rate ? `${Math.round(rate)}/s` : 'done')}`)
}
const results = await race(session, measures, options.rounds, tell)

const machine = `Node ${process.version} on ${availableParallelism()} cores of ${cpus()[0]?.model}`
if (options.profile) session.notes.push('The profiler has slowed pdpa.')
const method = `Rounds: ${options.rounds}, at scale ${options.scale}, in ${elapsed()}.`
const report = `${[`${machine}.`, method, ...session.notes].join(' ')}\n\n${table(results)}`
await new Promise((resolve) => process.stdout.write(report, resolve))
if (options.markdown) writeFileSync(options.markdown, report)
if (options.chart) writeFileSync(options.chart, chart(results))
await exit(results.some(({ verdict }) => verdict === 'failed') ? 1 : 0)
