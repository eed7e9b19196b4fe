import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { chart } from '../../load-tests/bench/chart.js'
import { race } from '../../load-tests/bench/race.js'
import { ROWS } from '../../load-tests/bench/rows.js'
import { Unavailable } from '../../load-tests/bench/session.js'
import { time } from '../../load-tests/bench/stopwatch.js'
import { table } from '../../load-tests/bench/table.js'
import { ROOT } from '../support/cli.ts'

const session = { withRun: (_: string, measure: () => unknown) => measure() }
const giving = (name: string, ...rates: number[]) => ({ name, measure: () => ({ rate: rates.shift() }) })
const failing = (name: string, error: Error) => ({ name, measure: () => Promise.reject(error) })

test('contestants take turns, and a result is the ratio of their medians', async () => {
  const pair = { subject: giving('ours', 80, 1, 90), baseline: giving('theirs', 900, 100, 50) }
  const measures = [{ atLeast: 0.8 }, { atLeast: 0.9 }, { atMost: 0.7 }, {}].map((target) => ({ ...pair, ...target }))
  const turns: string[] = []
  const results = await race(session, measures, 3, ({ name }) => turns.push(name))
  expect(turns).toEqual(['theirs', 'ours', 'ours', 'theirs', 'theirs', 'ours'])
  expect(results.map(({ value }) => value)).toEqual([0.8, 0.8, 0.8, 0.8])
  expect(results.map(({ verdict }) => verdict)).toEqual(['met', 'missed', 'missed', undefined])
})

test('two figures of one contestant are compared from the same runs', async () => {
  let runs = 0
  const subject = { name: 'ours', measure: () => ({ lateMemory: 150, earlyMemory: 100, runs: runs++ }) }
  const measure = { title: 'A', subject, baseline: subject, figure: 'lateMemory', baselineFigure: 'earlyMemory' }
  const results = await race(session, [{ ...measure, atMost: 1.2 }], 1, () => {})
  expect(table(results)).toMatch(/150 MB +\| 100 MB +\| 1.5× +\| ≤ 1.2× +\| missed/)
  expect(runs).toBe(1)
})

test('a measure with no result says why, and spoils no other', async () => {
  const subject = giving('ours', 40)
  const measures = [
    { title: 'A', baseline: failing('peer', new Unavailable('no Java')) },
    { title: 'B', baseline: failing('relay', new Error('a wrong output')) },
    { title: 'C & D', baseline: giving('loop', 10) },
  ].map((measure) => ({ ...measure, subject, atLeast: 3 }))
  const results = await race(session, measures, 1, () => {})
  expect(table(results)).toContain('- A: not run. peer: no Java\n- B: failed. relay: a wrong output\n')
  expect(table(results)).toMatch(/C & D +\| 40\/s +\| 10\/s +\| 4× +\| ≥ 3× +\| met/)
  expect(chart(results)).toMatch(/>not run<.*>failed<.*>C &amp; D<.*>4×, met</s)
})

test('a rate that includes start-up is marked', async () => {
  const subject = { name: 'ours', measure: () => ({ rate: 5, cold: true }) }
  const results = await race(session, [{ title: 'A', subject, baseline: giving('loop', 10) }], 1, () => {})
  expect(table(results)).toMatch(/50 % †.*too few events/s)
})

test("a rate comes with each side's CPU time, and with that of Redis", async () => {
  const subject = { name: 'ours', measure: () => ({ rate: 5, cpu: 3, storeCpu: 0.5 }) }
  const baseline = { name: 'theirs', measure: () => ({ rate: 5, cpu: 4, storeCpu: Number.NaN }) }
  expect(table(await race(session, [{ title: 'A', subject, baseline }], 1, () => {}))).toMatch(/3 \+ 0.5 µs +\| 4 µs/)
})

test('a contestant that would take too long is cut off', async () => {
  let outputs = 0
  const worker = { pid: process.pid, isRunning: () => true }
  const timed = await time({ seconds: 0 }, worker, { progress: () => ++outputs, total: 8, pollMs: 1 })
  expect(timed).toMatchObject({ seen: 3, cut: true, cold: false })
})

test('rows with the same job share their run of Kafka Streams', () => {
  const measures = [...ROWS['count-redis'], ...ROWS['count-lmdb']]
  expect(new Set(measures.map(({ baseline }) => baseline)).size).toBe(1)
})

test('the command measures real processes', { tags: ['release/bench'], timeout: 300_000 }, async () => {
  const flags = ['--scale', '0.002', '--stream-threads', '1']
  const args = [join(ROOT, 'load-tests/bench/bench.js'), 'exactly-once-redis', 'decision-log-files', ...flags]
  const { stdout } = await promisify(execFile)(process.execPath, args)
  expect(stdout.match(/\| (met|missed) +\|/g)).toHaveLength(2)
})
