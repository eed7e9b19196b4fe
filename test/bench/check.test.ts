import { expect, test } from 'vitest'
import { checkDecisions, checkOutputs, checkRacingCounts, inKeyOrder } from '../../load-tests/bench/check.js'
import { counter, ONE_STATE, sale } from '../../load-tests/bench/workloads.js'

// Fuel at 0, bread at 79.19, tyres at 158.38, and fuel at 237.57.
const verdicts = [true, true, true, false].map((allowed, id) => ({ ...sale(id, 1000), allowed }))
const [first, second, third, last] = verdicts

test('right outputs pass, in any order unless it matters', async () => {
  await expect(checkOutputs(verdicts, ONE_STATE, 4, { ordered: true })).resolves.toBeUndefined()
  await expect(checkOutputs(verdicts.toReversed(), ONE_STATE, 4)).resolves.toBeUndefined()
  await expect(checkOutputs(verdicts.toReversed(), ONE_STATE, 4, { ordered: true })).rejects.toThrow('in place of')
})

test.each([
  ['a wrong answer', [first, second, third, { ...last, allowed: true }], 'a wrong output'],
  ['a changed field', [first, second, third, { ...last, amount: 1 }], 'a wrong output'],
  ['a lost event', [first, second, third], '3 outputs for 4'],
  ['a repeat in place of an event', [first, second, third, third], 'more often'],
  ['an event that was not sent', [first, second, third, { ...sale(4, 1000), allowed: true }], 'more often'],
])('%s is found', async (_, outputs, message) => {
  await expect(checkOutputs(outputs, ONE_STATE, 4)).rejects.toThrow(message)
})

test('racing counters may count in any order, but lose no update', async () => {
  const check = (...counts: number[]) => {
    const outputs = counts.map((count, index) => ({ ...sale(index % 2, 1), count }))
    return checkRacingCounts(outputs, counter(1), 2, 2)
  }
  await expect(check(2, 4, 1, 3)).resolves.toBeUndefined()
  await expect(check(1, 2, 2, 3)).rejects.toThrow('a wrong count')
  await expect(check(1, 2, 3, 5)).rejects.toThrow('a wrong count')
})

test('keys may overtake each other, and the sales of one key may not', () => {
  const counted = (id: number) => ({ ...sale(id, 2), count: Math.floor(id / 2) + 1 })
  const arriving =
    (...events: object[]) =>
    () =>
      events.forEach(inKeyOrder(counter(2)))
  expect(arriving(...[1, 3, 0, 5, 2].map(counted))).not.toThrow()
  expect(arriving(...[1, 2, 0].map(counted))).toThrow('sale 2 of branch-0 came in place of its sale 1')
  expect(arriving(...[0, 0].map(counted))).toThrow('sale 1 of branch-0 came in place of its sale 2')
  expect(arriving({ ...counted(2), count: 1 })).toThrow('a wrong output')
})

test('a decision log must hold its share', async () => {
  const records = (count: number) => Array(count).fill({ outputs: [{}] })
  await expect(checkDecisions(records(110), 1000, 0.1)).resolves.toBeUndefined()
  await expect(checkDecisions(records(0), 1000, 0.1)).rejects.toThrow('0 decisions')
  await expect(checkDecisions(records(999), 1000, 1)).rejects.toThrow('999 decisions')
})
