// `npm run bench [events]`: file to file on one pool thread, beside a bare JSON loop.
// Each run is a whole process, start-up included, and its output is checked.
import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { appendFileSync, createReadStream, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { availableParallelism, cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'

const EVENTS = Number(process.argv[2] ?? 2_000_000)
const ROUNDS = 5
const CHUNK = 10_000

const here = (path) => fileURLToPath(new URL(path, import.meta.url))
const folder = mkdtempSync(join(tmpdir(), 'pdpa-bench-'))
const [input, output, config] = ['in.jsonl', 'out.jsonl', 'config.json'].map((name) => join(folder, name))

function sale(id) {
  const headers = { name: 'Sale', version: '0.0.1', nameSpace: 'org.example.bench', source: 'till', target: 'pdpa' }
  const item = ['fuel', 'bread', 'tyres'][id % 3]
  return {
    ...headers,
    id,
    time: 1_700_000_000_000 + id,
    branch: `branch-${id % 1000}`,
    item,
    amount: ((id * 7919) % 100_000) / 100,
  }
}

function writeFiles() {
  for (let first = 0; first < EVENTS; first += CHUNK) {
    const lines = Array.from({ length: Math.min(CHUNK, EVENTS - first) }, (_, index) =>
      JSON.stringify(sale(first + index)),
    )
    appendFileSync(input, `${lines.join('\n')}\n`)
  }
  const file = (fileName) => ({ carrierTechnologyParameters: { carrierTechnology: 'FILE', parameters: { fileName } } })
  writeFileSync(
    config,
    JSON.stringify({ eventInputParameters: { in: file(input) }, eventOutputParameters: { out: file(output) } }),
  )
}

const CONTESTANTS = [
  {
    name: 'JSON.parse and JSON.stringify',
    args: [here('bare-loop.js'), input, output],
    isRight: ({ name }) => name === 'Sale',
  },
  {
    name: 'pdpa, one state, one thread',
    args: [
      here('../bin/pdpa.js'),
      'run',
      '-c',
      config,
      '-m',
      here('decision.apex'),
      '--workers',
      '1',
      '--log-level',
      'warn',
    ],
    isRight: ({ allowed }, { item, amount }) => allowed === amount <= (item === 'fuel' ? 100 : 500),
  },
]

async function measure({ name, args, isRight }) {
  rmSync(output, { force: true })
  const start = performance.now()
  const run = spawnSync(process.execPath, ['--import', here('report-usage.js'), ...args], {
    stdio: ['ignore', 'inherit', 'inherit', 'pipe'],
  })
  const seconds = (performance.now() - start) / 1000
  assert.equal(run.status, 0, `${name} failed`)

  let id = 0
  for await (const line of createInterface({ input: createReadStream(output) })) {
    const [event, sent] = [JSON.parse(line), sale(id++)]
    if (event.id !== sent.id || event.amount !== sent.amount || !isRight(event, sent))
      assert.fail(`${name} wrote ${line}`)
  }
  assert.equal(id, EVENTS, `${name} lost events`)
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(run.output[3])
  return { rate: EVENTS / seconds, cpu: (userCPUTime + systemCPUTime) / EVENTS, memory: maxRSS / 1024 }
}

const median = (runs, figure) => runs.map((run) => run[figure]).sort((a, b) => a - b)[runs.length >> 1]

try {
  writeFiles()
  const runs = CONTESTANTS.map(() => [])
  // They take turns, so that a change in the machine's load falls on both.
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, contestant] of CONTESTANTS.entries()) runs[index].push(await measure(contestant))
  }
  console.log(
    `${EVENTS} events, median of ${ROUNDS}; Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`,
  )
  const rows = CONTESTANTS.map(({ name }, index) => [
    name,
    {
      'events/s': Math.round(median(runs[index], 'rate')),
      'of baseline': `${Math.round((100 * median(runs[index], 'rate')) / median(runs[0], 'rate'))} %`,
      'CPU µs/event': Number(median(runs[index], 'cpu').toFixed(2)),
      'peak MB': Math.round(median(runs[index], 'memory')),
    },
  ])
  console.table(Object.fromEntries(rows))
} finally {
  rmSync(folder, { recursive: true, force: true })
}
