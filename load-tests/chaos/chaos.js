// `npm run chaos`: a run for each seed. Exits 1 unless all pass.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import pLimit from 'p-limit'
import { ensureRdkafka } from '../../scripts/rdkafka.js'
import { kafkaJars } from '../../scripts/services/kafka.js'
import { onInterruption } from '../support/processes.js'
import { readOptions } from './options.js'
import { copyBuild, SABOTAGE } from './sabotage.js'

const options = readOptions()
const root = mkdtempSync(join(tmpdir(), 'pdpa-chaos-'))
const running = new Set()
const remove = (path) => rmSync(path, { recursive: true, force: true, maxRetries: 10 })
let [interrupted, logsKept] = [false, false]

// A run ends its own servers and workers. We stay until it has, to remove their files.
onInterruption(() => {
  interrupted = true
  for (const child of running) child.kill('SIGTERM')
})
process.on('exit', () => remove(logsKept ? join(root, 'build') : root))

async function inOwnProcess(plan) {
  const child = fork(new URL('run.js', import.meta.url), [JSON.stringify(plan)])
  let result
  child.on('message', (message) => {
    result = message
  })
  running.add(child)
  const [code, signal] = await once(child, 'close')
  running.delete(child)
  return result ?? { error: `the run ended with ${code ?? signal}` }
}

const summarise = ({ events, lines, answered, unansweredApplied, timers, faults, repeats }) =>
  `${events} records, ${lines} lines, ${answered} requests answered and ${unansweredApplied} applied with no answer, ` +
  `${timers} timers, ${faults} faults landed, ${repeats} outputs repeated`

async function passes(plan) {
  if (interrupted) return false
  const { seed, delivery, driver } = plan
  const [folder, start] = [join(root, `${seed}-${delivery}`), performance.now()]
  mkdirSync(folder)
  const { error, violations = [], ...figures } = await inOwnProcess({ ...plan, folder })
  const passed = !error && violations.length === 0
  const keep = !interrupted && (options.keep || !passed)
  remove(keep ? join(folder, 'data') : folder)
  logsKept ||= keep
  if (interrupted) return false

  const summary = error ?? summarise(figures)
  const seconds = Math.round((performance.now() - start) / 1000)
  console.log(`${passed ? 'pass' : 'FAIL'}  seed ${seed}, ${delivery}, ${driver}, ${seconds} s: ${summary}`)
  for (const { kind, count, example } of violations) console.log(`      ${kind} × ${count}: ${example}`)
  if (keep) console.log(`      logs: ${folder}`)
  return passed
}

const command = copyBuild(join(root, 'build'), SABOTAGE[options.sabotage])
const pairs = options.delivery.flatMap((delivery) => options.driver.map((driver) => ({ delivery, driver })))
const plans = options.seed.map((seed) => ({ ...options, ...pairs[seed % pairs.length], command, seed }))
// Runs side by side would each fetch these.
kafkaJars()
if (plans.some(({ driver }) => driver === 'node-rdkafka')) ensureRdkafka()

const passed = (await pLimit(options.parallel).map(plans, passes)).filter(Boolean).length
console.log(`${passed} of ${plans.length} runs passed${interrupted ? ' before the interruption' : ''}`)
process.exitCode = passed === plans.length ? 0 : 1
