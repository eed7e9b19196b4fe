import { expect, onTestFinished, test } from 'vitest'
import { oneTask } from '../../../test/support/models.ts'
import { resolveSettings } from '../../config/settings.ts'
import { Report } from '../../errors/diagnostics.ts'
import { readModel } from '../../model/formats/read-model.ts'
import { engineSettings, policySpec } from '../deploy/policy-spec.ts'
import { payloadsOf } from '../thread/emitter.ts'
import { EMPTY_PASS } from '../thread/job.ts'
import { PoolThread } from './pool-thread.ts'
import { TrackRecords } from './track-records.ts'

function specOf(logic: string, logicTimeoutMs = 1500) {
  const settings = resolveSettings({}, {}, { logicTimeoutMs })
  const model = readModel(oneTask({ in: { n: 'Integer' }, out: { n: 'Integer' }, logic }), 'model.apex', new Report())
  const json = { name: 'json', protocol: 'JSON', parameters: {}, headers: false, eventNames: ['In'], filter: undefined }
  const parts = { model, engine: engineSettings(settings), inputs: [json], outputs: [json], explain: false }
  return policySpec(parts, settings)
}

const job = (...numbers: number[]) => ({
  ...{
    input: 0,
    details: new Map(),
    mode: 'batch',
    firstId: 1,
    idCount: 10_000,
    now: 0,
    seed: [],
    updates: [],
    facts: [],
  },
  payloads: numbers.map((n) => JSON.stringify({ n })),
})

async function threadThatTrusts(spec) {
  const thread = new PoolThread()
  onTestFinished(() => thread.close())
  const records = new TrackRecords()
  while (!records.isTrusted(spec)) records.note(spec, await thread.run(spec, job(1)))
  return thread
}

test('a trusted policy that loops is stopped, harms neither neighbour, and is timed in its thread after that', async () => {
  const [looping, neighbour] = [specOf('while (executor.inFields.get("n") < 0) {} true'), specOf('true')]
  const thread = await threadThatTrusts(looping)

  const [before, stuck, after] = await Promise.all([
    thread.run(neighbour, job(1)),
    thread.run(looping, job(2, -1)),
    thread.run(neighbour, job(3)),
  ])
  expect([before, after].map(({ emitted }) => payloadsOf(emitted))).toEqual([['{"n":1}'], ['{"n":3}']])
  expect(stuck).toMatchObject({ timedOut: true, threadKilled: true, counts: { records: 0 } })

  // Only a time limit inside the thread can keep the records before the loop.
  await thread.run(looping, job(1))
  const again = await thread.run(looping, job(2, -1))
  expect([again.timedOut, payloadsOf(again.emitted)]).toEqual([true, ['{"n":2}']])
})

test('a backlog that would take a trusted policy past the limit is cut short, and costs no thread', async () => {
  const spec = specOf('for (var i = executor.inFields.get("n"), x = 0; i > 0; i--) x += Math.sqrt(i); true', 6000)
  const thread = await threadThatTrusts(spec)
  const pass = await thread.run(spec, job(...Array(10_000).fill(1_000_000)))
  expect([pass.timedOut, pass.threadKilled]).toEqual([false, undefined])
  expect(pass.counts.records).toBeGreaterThan(0)
  expect(pass.counts.records).toBeLessThan(10_000)
})

test('a main thread that was held up past the limit does not take it out on a pool thread', async () => {
  const spec = specOf('true')
  const thread = await threadThatTrusts(spec)
  // An immediate is followed by the timers, before any message is read.
  await new Promise(setImmediate)
  const running = thread.run(spec, job(2))
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, spec.timeLimitMs + 100)
  expect(payloadsOf((await running).emitted)).toEqual(['{"n":2}'])
})

test('a policy that has cost one thread is trusted by none, until it has been quick for long', () => {
  const [spec, one, other] = [specOf('true'), new TrackRecords(), new TrackRecords()]
  const beQuick = (passes: number) => {
    for (let pass = 0; pass < passes; pass++) other.note(spec, EMPTY_PASS)
    return other.isTrusted(spec)
  }
  expect([beQuick(31), beQuick(1)]).toEqual([false, true])
  one.distrust(spec)
  expect([beQuick(99_999), beQuick(1)]).toEqual([false, true])
})
