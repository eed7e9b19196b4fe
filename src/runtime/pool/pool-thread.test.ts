import { expect, onTestFinished, test } from 'vitest'
import { oneTask } from '../../../test/support/models.ts'
import { resolveSettings } from '../../config/settings.ts'
import { Report } from '../../errors/diagnostics.ts'
import { readModel } from '../../model/formats/read-model.ts'
import { engineSettings, policySpec } from '../deploy/policy-spec.ts'
import { payloadsOf } from '../thread/emitter.ts'
import { NO_EVENTS, NO_RECORD } from '../thread/job.ts'
import { PoolThread } from './pool-thread.ts'
import { loadOn } from './thread-share.ts'

function specOf(logic: string, logicTimeoutMs = 1500) {
  const settings = resolveSettings({}, {}, { logicTimeoutMs })
  const model = readModel(oneTask({ in: { n: 'Integer' }, out: { n: 'Integer' }, logic }), 'model.apex', new Report())
  const json = { name: 'json', protocol: 'JSON', parameters: {}, headers: false, eventNames: ['In'], filter: undefined }
  const parts = { model, engine: engineSettings(settings), inputs: [json], outputs: [json] }
  return policySpec(parts, settings)
}

const job = (...numbers: number[]) => ({
  ...NO_EVENTS,
  idCount: 10_000,
  records: numbers.map((n) => ({ payload: JSON.stringify({ n }) })),
})

const LOOPS = 'while (executor.inFields.get("n") < 0) {} true'

async function threadWith(spec) {
  const thread = new PoolThread()
  onTestFinished(() => thread.close())
  // A policy's first jobs have a timer.
  for (let jobs = 0; jobs < 32; jobs++) await loadOn(thread, spec)
  return thread
}

test('a record that loops is named, and harms neither neighbour; on a new thread, a timer stops it', async () => {
  const [looping, neighbour] = [specOf(LOOPS), specOf('true')]
  const thread = await threadWith(looping)

  const [before, stuck, after] = await Promise.all([
    thread.run(neighbour, job(1)),
    thread.run(looping, job(1, 2, -1, 3)),
    thread.run(neighbour, job(3)),
  ])
  expect([before, after].map(({ emitted }) => payloadsOf(emitted))).toEqual([['{"n":1}'], ['{"n":3}']])
  expect(stuck.interruption).toEqual({ record: 2, threadLost: 'it did not answer for 1500 ms' })

  const timed = await thread.run(looping, job(2, -1))
  expect([timed.interruption, timed.counts.records]).toEqual([{ record: 1 }, 0])
})

test('a backlog that would pass the limit is cut short, and costs no thread', async () => {
  const spec = specOf('for (var i = executor.inFields.get("n"), x = 0; i > 0; i--) x += Math.sqrt(i); true', 6000)
  const pass = await (await threadWith(spec)).run(spec, job(...Array(10_000).fill(1_000_000)))
  expect(pass.interruption).toBeUndefined()
  expect(pass.counts.records).toBeGreaterThan(0)
  expect(pass.counts.records).toBeLessThan(10_000)
})

test('a main thread that was held up past the limit does not take it out on a pool thread', async () => {
  const spec = specOf('true')
  const thread = await threadWith(spec)
  // An immediate is followed by the timers, before any message is read.
  await new Promise(setImmediate)
  const running = thread.run(spec, job(2))
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, spec.timeLimitMs + 100)
  expect(payloadsOf((await running).emitted)).toEqual(['{"n":2}'])
})

test('a policy that cannot be loaded names no record, and the job behind it is run', async () => {
  const spec = specOf('true')
  const thread = await threadWith(spec)
  const [broken, behind] = [thread.run(specOf('if ('), job(1)), thread.run(spec, job(2))]
  expect((await broken).interruption).toMatchObject({ record: NO_RECORD })
  expect(payloadsOf((await behind).emitted)).toEqual(['{"n":2}'])
  await expect(loadOn(thread, specOf('if ('))).rejects.toMatchObject({ code: 'load-failed' })
})
