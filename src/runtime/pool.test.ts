import { expect, onTestFinished, test } from 'vitest'
import { oneTask } from '../../test/support/models.ts'
import { resolveSettings } from '../config/settings.ts'
import { Report } from '../errors/diagnostics.ts'
import { readModel } from '../model/formats/read-model.ts'
import { engineSettings, policySpec } from './policy-spec.ts'
import { PoolThread } from './pool.ts'
import { payloadsOf } from './thread/emitter.ts'
import { TrackRecords } from './track-records.ts'

function specOf(logic: string) {
  const settings = resolveSettings({}, {}, { logicTimeoutMs: 1500 })
  const model = readModel(oneTask({ in: { n: 'Integer' }, out: { n: 'Integer' }, logic }), 'model.apex', new Report())
  const json = { name: 'json', protocol: 'JSON', parameters: {}, headers: false, eventNames: ['In'], filter: undefined }
  const parts = { model, engine: engineSettings(settings), inputs: [json], outputs: [json], explain: false }
  return policySpec(parts, settings)
}

const job = (...numbers: number[]) => ({
  ...{ input: 0, details: new Map(), mode: 'batch', firstId: 1, idCount: 10, now: 0, seed: [], updates: [], facts: [] },
  payloads: numbers.map((n) => JSON.stringify({ n })),
})

test('a trusted policy that loops is stopped, harms neither neighbour, and is timed in its thread after that', async () => {
  const thread = new PoolThread()
  onTestFinished(() => thread.close())
  const [looping, neighbour] = [specOf('while (executor.inFields.get("n") < 0) {} true'), specOf('true')]
  const records = new TrackRecords()
  while (!records.isTrusted(looping)) records.note(looping, await thread.run(looping, job(1)))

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
