import { expect, test } from 'vitest'
import { checkDecisions, checkFile, checkNumber, checkPartitions, inKeyOrder } from '../../load-tests/bench/check.js'
import { counter, FILTER, fieldsOf, ONE_STATE, sale } from '../../load-tests/bench/workloads.js'

// Fuel at 0, bread at 79.19, tyres at 158.38, and fuel at 237.57.
const verdicts = [true, true, true, false].map((allowed, id) => ({ ...sale(id, 1000), allowed }))
const [first, second, third, last] = verdicts
const counted = (id: number) => ({ ...fieldsOf(id, 2), count: Math.floor(id / 2) + 1 })

test('the right outputs of a file are counted, and a lost last one is found by their number', async () => {
  expect(await checkFile(verdicts, ONE_STATE)).toBe(4)
  expect(() => checkNumber(3, 4)).toThrow('3 outputs in place of 4')
})

test.each([
  ['a wrong answer', [first, second, third, { ...last, allowed: true }], 'a wrong output'],
  ['a changed field', [first, second, third, { ...last, amount: 1 }], 'a wrong output'],
  ['a lost event', [first, second, last], 'sale 3 came in place of sale 2'],
  ['a repeat', [first, second, second], 'sale 1 came in place of sale 2'],
])('in a file, %s is found', async (_, outputs, message) => {
  await expect(checkFile(outputs, ONE_STATE)).rejects.toThrow(message)
})

const record = (id: number, changes = {}) => [id % 2, `branch-${id % 2}`, { ...counted(id), ...changes }]
const checkTopic = (records: unknown[]) => checkPartitions(records, counter(2), 6, (key: string) => Number(key.at(-1)))

test('the partitions of a topic may have got unequally far', async () => {
  expect(await checkTopic([1, 3, 0, 5].map((id) => record(id)))).toBe(4)
})

test.each([
  ['a lost update', [record(0), record(2, { count: 1 })], 'a wrong output'],
  ['a lost event', [record(1), record(5)], 'sale 5 came in place of sale 3'],
  ['a repeat', [record(0), record(0)], 'sale 0 came in place of sale 2'],
  ['an event that was not sent', [0, 2, 4, 6].map((id) => record(id)), 'an output too many'],
  ['a lost key', [[0, 'null', counted(0)]], 'sale 0 has the key null'],
])('in a topic, %s is found', async (_, records, message) => {
  await expect(checkTopic(records)).rejects.toThrow(message)
})

test('a filter must pass the large sales, and only those', async () => {
  const passing = (id: number, cents: number) =>
    checkPartitions([[0, `branch-${id}`, { ...fieldsOf(id, 1000), cents }]], FILTER, 10, () => 0)
  expect(await passing(7, 55_433)).toBe(1)
  await expect(passing(6, 47_514)).rejects.toThrow('sale 6 came in place of sale 7')
})

test('keys may overtake each other, and the sales of one key may not', () => {
  const arriving =
    (...events: object[]) =>
    () =>
      events.forEach(inKeyOrder(counter(2)))
  expect(arriving(...[1, 3, 0, 5, 2].map(counted))).not.toThrow()
  expect(arriving(...[1, 2, 0].map(counted))).toThrow('sale 2 of branch-0 came in place of its sale 1')
  expect(arriving(...[0, 0].map(counted))).toThrow('sale 1 of branch-0 came in place of its sale 2')
  expect(arriving({ ...counted(2), count: 1 })).toThrow('a wrong output')
})

test('a decision log must hold every decision', async () => {
  const records = (count: number) => Array(count).fill({ outputs: [{}] })
  await expect(checkDecisions(records(1000), 1000)).resolves.toBeUndefined()
  await expect(checkDecisions(records(999), 1000)).rejects.toThrow('999 decisions')
})
