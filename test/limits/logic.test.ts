// Each limit on what logic does: at the limit it works, past it the event fails by name, and its neighbours live.
import { expect, test } from 'vitest'
import {
  MAX_EVENT_BYTES,
  MAX_FEEDBACK_EVENTS,
  MAX_ITEM_BYTES,
  MAX_LOG_LINE_LENGTH,
  MAX_LOG_LINES,
  MAX_READS,
  MAX_RESULT_LENGTH,
} from '../../src/ops/limits.ts'
import { handler, jsonLines, project, toLines } from '../support/cli.ts'
import { startEngine } from '../support/engine.ts'
import type { OneTask } from '../support/models.ts'

const withNumber = (logic: string, rest: Partial<OneTask> = {}): OneTask => ({
  in: { n: 'Integer' },
  out: { n: 'Integer' },
  albums: { A: 'String' },
  logic: `var n = executor.inFields.get("n"), album = executor.getContextAlbum("A"); ${logic}; true`,
  ...rest,
})

/** Runs the command on an event for each number. */
async function runWith(task: OneTask, numbers: number[]) {
  const plain = handler('FILE', { standardIo: true }, { headers: false })
  const app = project(task, { inputs: { in: plain }, outputs: { out: plain } })
  const { stdout } = await app.run({ input: toLines(numbers.map((n) => ({ n }))) })
  const causes = app.deadLetters().map(({ cause }) => cause)
  return { outputs: jsonLines(stdout), causes }
}

test('the length of an item, and of an output', async () => {
  const logic = `if (n > 0) executor.outFields.put("n", String(album.put("k", "x".repeat(n - 2))).length + 2);
    else executor.outFields.put("text", "x".repeat(-n - JSON.stringify({ n: n, text: "" }).length))`
  const { outputs, causes } = await runWith(withNumber(logic, { out: { n: 'Integer', text: 'String' } }), [
    MAX_ITEM_BYTES,
    MAX_ITEM_BYTES + 1,
    2,
    -MAX_EVENT_BYTES - 1,
    -MAX_EVENT_BYTES,
  ])
  expect(outputs.slice(1).map(({ n }) => n)).toEqual([MAX_ITEM_BYTES, -MAX_EVENT_BYTES])
  expect(JSON.stringify(outputs[2]).length).toBe(MAX_EVENT_BYTES)
  expect(causes).toEqual([
    expect.stringContaining('item "k" of album "A:0" is longer than the limit of 16 MiB'),
    'the output event is longer than the limit of 16 MiB',
  ])
})

test('the outputs and changed items of one record, whatever its batch holds', async () => {
  // Eight items with their keys and quotes, less the output, fill the limit. Then comes `n` more.
  const each = MAX_RESULT_LENGTH / 8 - 3
  const logic = `if (n < 2) for (var k = 0; k < 8; k++) album.put("" + k, ("" + n).repeat(${each} + (k ? 0 : n - 7)))
    else executor.outFields.put("n", Number(album.get("7").substring(0, 1)))`
  const { outputs, causes } = await runWith(withNumber(logic), [0, 1, 2])
  expect(outputs).toEqual([{ n: 0 }, { n: 0 }])
  expect(causes).toEqual([expect.stringContaining('changed items of one record are over the limit of 64 MiB')])
})

test('the items that one execution uses', async () => {
  const { run } = await startEngine(withNumber('for (var k = 0; k < n; k++) album.get("" + k)'))
  expect((await run({ n: MAX_READS }, { n: MAX_READS + 1 }, { n: 1 })).errors).toEqual([
    expect.stringContaining('cannot use more than 100000 items'),
  ])
})

test('the lines that logic logs for one record, and the length of a line or a cause', async () => {
  const logic = `if (n == 0) throw "y".repeat(1e6);
    if (n < 0) executor.logger.info("x".repeat(-n));
    for (var line = 0; line < n; line++) executor.logger.info("" + n)`
  const numbers = [4000, MAX_LOG_LINES, MAX_LOG_LINES + 1, -MAX_LOG_LINE_LENGTH, -MAX_LOG_LINE_LENGTH - 1, 0, 1]
  const { run, logged } = await startEngine(withNumber(logic))
  const { errors } = await run(...numbers.map((n) => ({ n })))
  const times = (text: unknown) => logged.filter(({ msg }) => msg === String(text)).length
  expect([4000, MAX_LOG_LINES, MAX_LOG_LINES + 1, 1].map(times)).toEqual([4000, MAX_LOG_LINES, MAX_LOG_LINES, 1])
  expect(times('logic logged more than 10000 lines for one record, so the rest are left out')).toBe(1)
  const full = 'x'.repeat(MAX_LOG_LINE_LENGTH)
  expect([full, `${full}… (cut at 16384 characters)`].map(times)).toEqual([1, 1])
  expect(errors).toEqual([expect.stringMatching(/^.{16384}… \(cut at 16384 characters\)$/)])
})

test('the events that are fed back for one record', { tags: ['release/long'] }, async () => {
  const loop = (requestorPeer: string, rest = {}) =>
    handler('EVENT_REQUESTOR', {}, { requestorMode: true, requestorPeer, headers: false, ...rest })
  // Each output goes round twice, so the events double until the limit stops them.
  const app = project(
    { in: { n: 'Integer' }, out: { n: 'Integer' }, logic: 'true' },
    {
      inputs: { in: handler('FILE', { standardIo: true }), backA: loop('a'), backB: loop('b') },
      outputs: { out: handler('FILE', { standardIo: true }), a: loop('backA'), b: loop('backB') },
    },
    { PDPA_LOG_LEVEL: 'error' },
  )
  const { stdout } = await app.run({ input: '{"name": "In", "n": 1}' })
  expect(jsonLines(stdout)).toHaveLength(1 + MAX_FEEDBACK_EVENTS)
  expect(new Set(app.deadLetters().map(({ cause }) => cause))).toEqual(
    new Set(['events have been fed back 10000 times for one record']),
  )
})
