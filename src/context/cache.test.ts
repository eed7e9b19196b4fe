import { expect, test } from 'vitest'
import { ItemCache, NO_ITEM } from './cache.ts'

const update = (version: number, keys: string[], rest = {}) => ({
  album: 'A',
  version,
  count: keys.length,
  complete: false,
  items: new Map(keys.map((key) => [key, { version, text: '1' }])),
  ...rest,
})

test('knows a whole album only while it has seen every change', () => {
  const cache = new ItemCache()
  cache.learn([update(6, ['b'], { previous: 5 }), update(5, ['a'], { complete: true })])
  expect(cache.album('A').completeAt).toBe(6)
  cache.learn([update(9, ['c'], { previous: 8 })])
  expect(cache.album('A').completeAt).toBeUndefined()
})

test('stays within its bound, but keeps all that it was last sent', () => {
  const cache = new ItemCache(2000)
  const keys = (from: number) => Array.from({ length: 100 }, (_, index) => `k${from + index}`)
  cache.learn([update(1, keys(0), { complete: true })])
  for (let round = 1; round < 10; round++) cache.learn([update(round + 1, keys(round * 100), { previous: round })])

  const { items, completeAt } = cache.album('A')
  expect(keys(900).every((key) => items.has(key))).toBe(true)
  expect(items.size).toBeLessThan(120)
  expect(completeAt).toBeUndefined()
})

test('keeps no note of an item that a whole album has lost', () => {
  const cache = new ItemCache()
  cache.learn([update(1, ['a', 'b'], { complete: true })])
  cache.learn([update(2, [], { previous: 1, items: new Map([['a', NO_ITEM]]) })])
  expect(cache.album('A')).toMatchObject({ completeAt: 2, items: new Map([['b', { version: 1, text: '1' }]]) })
})
