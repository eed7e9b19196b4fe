// `npm run soak`: does a worker's memory stay flat? Exits 1 unless it does in every scenario.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Command, Option } from 'commander'
import { ensureRdkafka } from '../../scripts/rdkafka.js'
import { DRIVERS } from '../support/drivers.js'
import { DELIVERIES, some, wholeNumber } from '../support/flags.js'
import { reservePorts } from '../support/ports.js'
import { exit, onInterruption } from '../support/processes.js'
import { startKafka, startRedis } from '../support/servers.js'
import { backlog, manyKeys, slowOutput } from './drain.js'
import { redeploy } from './redeploy.js'
import { judge } from './verdict.js'

const SCENARIOS = {
  backlog: { run: backlog, size: 2_000_000, unit: 'events' },
  'slow-output': { run: slowOutput, size: 500_000, unit: 'events' },
  // The threads' caches take some 2.5 million keys to fill, and must be full before the first samples.
  keys: { run: manyKeys, size: 14_000_000, unit: 'keys' },
  redeploy: { run: redeploy, size: 200, unit: 'times' },
}

const options = new Command('npm run soak --')
  .description("Shows whether a worker's memory stays flat.")
  .addOption(some('--scenario <names...>', 'what to run', Object.keys(SCENARIOS)))
  .addOption(some('--driver <names...>', 'each scenario runs on each', DRIVERS))
  .addOption(new Option('--delivery <mode>', "the worker's").choices(DELIVERIES).default(DELIVERIES[0]))
  .option('--size <count>', "events, keys or redeployments, in place of each scenario's own number", wholeNumber)
  .option('--keep', 'keep the logs and samples even if all is flat')
  .parse()
  .opts()

if (options.driver.includes('node-rdkafka')) ensureRdkafka()
const folder = mkdtempSync(join(tmpdir(), 'pdpa-soak-'))
let keep = options.keep
onInterruption(exit)
process.on('exit', () => {
  rmSync(keep ? join(folder, 'data') : folder, { recursive: true, force: true, maxRetries: 10 })
  if (keep) console.log(`logs and samples: ${folder}`)
})

async function isFlat(scenario, driver, servers) {
  const { run, size, unit } = SCENARIOS[scenario]
  const [name, count, start] = [`${scenario}-${driver}`, options.size ?? size, performance.now()]
  const samples = await run({ ...servers, name, folder, driver, delivery: options.delivery }, count)
  writeFileSync(join(folder, `${name}.samples.json`), JSON.stringify(samples))

  const { flat, rss, heap, peak } = judge(samples)
  const change = ({ early, late }) => `${Math.round(early)} to ${Math.round(late)} MB`
  const what = `${scenario}, ${count} ${unit}, ${driver}, ${Math.round((performance.now() - start) / 1000)} s`
  console.log(
    `${flat ? 'flat ' : 'GROWS'}  ${what}: RSS ${change(rss)} (peak ${Math.round(peak)}), live heap ${change(heap)}`,
  )
  return flat
}

let failed = false
try {
  const nextPort = await reservePorts()
  const [kafka, redis] = await Promise.all([startKafka(folder, nextPort), startRedis(folder, nextPort)])
  for (const scenario of new Set(options.scenario)) {
    for (const driver of new Set(options.driver)) {
      if (!(await isFlat(scenario, driver, { nextPort, kafka, redis }))) failed = true
      await redis.client.flushall()
    }
  }
} catch (error) {
  console.log(`FAIL   ${error.message}`)
  failed = true
}
keep ||= failed
await exit(failed ? 1 : 0)
