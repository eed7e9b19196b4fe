// `npm run bench`. The method is in docs/performance.md.
import { writeFileSync } from 'node:fs'
import { availableParallelism, cpus } from 'node:os'
import { Argument, InvalidArgumentError, program } from 'commander'
import { wholeNumber } from '../support/flags.js'
import { exit, onInterruption } from '../support/processes.js'
import { chart } from './chart.js'
import { race } from './race.js'
import { loadRow, ROWS } from './rows.js'
import { openSession } from './session.js'
import { table } from './table.js'

function factor(text) {
  if (!(Number(text) > 0 && Number(text) <= 100)) throw new InvalidArgumentError('Give a number above 0, up to 100.')
  return Number(text)
}

program
  .name('npm run bench --')
  .addArgument(new Argument('[rows...]', 'the rows to measure').choices(ROWS).default(ROWS, 'all'))
  .option('--scale <factor>', 'multiplies the number of events', factor, 1)
  .option('--rounds <number>', 'the runs of each contestant', wholeNumber, 3)
  .option('--markdown <file>', 'also write the table to this file')
  .option('--chart <file>', 'write the chart to this file, as SVG')
  .option('--profile <folder>', "write CPU profiles of pdpa's threads there, for one row")
  .parse()

const [rows] = program.processedArgs
const options = program.opts()
if (options.profile && rows.length > 1) program.error('error: --profile takes one row')
onInterruption(exit)

const began = performance.now()
const elapsed = () => `${Math.round((performance.now() - began) / 1000)} s`
const session = await openSession(options)
const results = []
for (const row of rows) {
  const tell = ({ name }, error) => console.error(`${elapsed()} ${row}: ${name}${error ? `: ${error.message}` : ''}`)
  results.push(...(await race(session, await loadRow(row), options.rounds, tell)))
}

const machine = `Node ${process.version} on ${availableParallelism()} cores of ${cpus()[0]?.model}`
const caveat = options.profile ? ' The profiler has slowed pdpa.' : ''
const report = `${machine}. Medians of ${options.rounds} at scale ${options.scale}, in ${elapsed()}.${caveat}\n\n${table(results)}`
await new Promise((resolve) => process.stdout.write(report, resolve))
if (options.markdown) writeFileSync(options.markdown, report)
if (options.chart) writeFileSync(options.chart, chart(results))
await exit(results.some(({ verdict }) => verdict === 'failed') ? 1 : 0)
