// What becomes of timers and windows at their limits.
import { expect, onTestFinished, test } from 'vitest'
import { DUE_AT_A_TIME } from '../../src/context/time/lane-time.ts'
import { MAX_OVERDUE_TIMERS } from '../../src/ops/limits.ts'
import { PoolThread } from '../../src/runtime/pool/pool-thread.ts'
import { freshStore, timedLanes } from '../support/timed-lanes.ts'

const policy = (onIn: string, onDue = "emit('Out', { value: inFields.key })") => `
name: Test
events:
  In: { fields: { at: integer, n: integer? }, time: at }
  Due: { key: string }
  Out: { value: any }
timers: { T: Due }
windows: { W: 1h }
policies:
${Object.entries({ In: onIn, Due: onDue })
  .map(
    ([event, logic]) => `  On${event}:
    states:
      Do:
        in: ${event}
        emits: [Out]
        logic: ${JSON.stringify(`const { inFields, emit, time, timers: { T }, windows: { W } } = executor; ${logic}`)}`,
  )
  .join('\n')}
`
const values = ({ outputs }) => outputs.map(({ value }) => value)
const reads = ({ pass }) => pass.uses.reduce((count, use) => count + use.reads.size + use.writes.size, 0)

test('many timers with one deadline fire in batches and in the order of their keys, from a cold cache, before the record', async () => {
  const count = 3 * DUE_AT_A_TIME
  const setMany =
    "if (inFields.n == null) return emit('Out', { value: 'record' }); for (let n = 0; n < 1024; n++) T.set(n * 12 + inFields.n, 10, { key: String(n * 12 + inFields.n) })"
  const lanes = timedLanes(policy(setMany), await freshStore())
  await lanes.send(
    'lane',
    Array.from({ length: 12 }, (_, n) => ({ at: 0, n })),
  )
  lanes.restart('lane')
  await lanes.send('lane', [{ at: 10 }])
  expect(values(lanes)).toEqual([...Array.from({ length: count }, (_, n) => String(n)).sort(), 'record'])
  expect(Math.max(...lanes.steps.map(({ pass }) => pass.time.fired.length))).toBeLessThanOrEqual(DUE_AT_A_TIME)
  const ids = lanes.steps.flatMap(({ effects }) =>
    effects.messages.flatMap(([, list]) => list.map(({ executionId }) => executionId)),
  )
  expect(new Set(ids).size).toBe(count + 1)
})

test('among many timers and entries, one event touches only a few items', async () => {
  const logic =
    "for (let n = 0; n < inFields.n; n++) { W.add('k', 2); T.set([time, n].join(), '1d', { key: 'x' }) }; emit('Out', { value: [W.count('k'), W.sum('k')] })"
  const lanes = timedLanes(policy(logic), await freshStore())
  await lanes.send(
    'lane',
    Array.from({ length: 100 }, (_, at) => ({ at: at * 1000, n: 200 })),
  )
  lanes.restart('lane')
  await lanes.send('lane', [{ at: 3_650_000, n: 1 }])
  expect(values(lanes).at(-1)).toEqual([49 * 200 + 1, 2 * (49 * 200 + 1)])
  expect(reads(lanes.steps.at(-1))).toBeLessThan(25)
})

test('a timer finds its window as it was at the deadline, however far the clock has jumped', async () => {
  const lanes = timedLanes(
    policy(
      "W.add('k', time); if (!T.get('k')) T.set('k', '1h', { key: 'k' })",
      "emit('Out', { value: W.values('k') })",
    ),
    await freshStore(),
  )
  await lanes.send('lane', [{ at: 1 }, { at: 2 }, { at: 3 }, { at: 100 * 3_600_000 }])
  expect(values(lanes)).toEqual([[2, 3]])
})

test('a timer that repeats at once moves on, and one that is endlessly behind becomes a dead letter', async () => {
  const lanes = timedLanes(
    policy("if (inFields.n) T.set('k', 0, { key: 'k' })", "T.set('k', 0, { key: 'k' })"),
    await freshStore(),
  )
  await lanes.send('lane', [{ at: 0, n: 1 }, { at: 1e12 }])
  expect(lanes.letters).toMatchObject([
    {
      input: 'timer T',
      key: 'k',
      eventTime: MAX_OVERDUE_TIMERS,
      cause: expect.stringContaining('100000 timers in a row'),
    },
  ])
})

test.each([
  ['runs for ever', 'for (;;);', 'the time limit of 300 ms was reached', 300],
  [
    'fills the heap',
    'for (const all = []; ; ) all.push(new Array(1e6).fill(1.5))',
    'the event stopped its thread',
    60_000,
  ],
])('a timer that %s harms no other, nor the record', async (_, logic, cause, logicTimeoutMs) => {
  const thread = new PoolThread()
  onTestFinished(() => thread.close())
  const source = policy(
    "if (inFields.n) for (const key of 'abc') T.set(key, 5, { key }); else emit('Out', { value: 'record' })",
    `if (inFields.key === 'b') ${logic}; emit('Out', { value: inFields.key })`,
  )
  const lanes = timedLanes(source, await freshStore(), { logicTimeoutMs, thread: () => thread })
  await lanes.send('lane', [{ at: 0, n: 1 }, { at: 10 }])
  expect(values(lanes)).toEqual(['a', 'c', 'record'])
  expect(lanes.letters).toMatchObject([{ input: 'timer T', key: 'b', cause: expect.stringContaining(cause) }])
  expect(lanes.steps.flatMap(({ pass }) => pass.failures)).toHaveLength(1)
})
