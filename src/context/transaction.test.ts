import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { ItemCache } from './cache.ts'
import { type AlbumTransaction, Transaction } from './transaction.ts'

function passOver(keys: string[]) {
  const cache = new ItemCache()
  const items = new Map(keys.map((key) => [key, { version: 1, text: '1' }]))
  cache.learn([{ album: 'A', version: 1, count: items.size, items, complete: true }])
  const pass = new Transaction(cache)
  function execute(logic: (album: AlbumTransaction) => void, fails = false) {
    pass.begin()
    logic(pass.album('A'))
    const [view] = pass.views()
    if (!fails) pass.keep(pass.changes())
    return view
  }
  return { execute, lookUps: vi.spyOn(cache.album('A').items, 'get').mock }
}

test('size and keys follow every change, but those of an execution that fails', () => {
  const key = fc.constantFrom('a', 'b', 'c', 'd')
  const execution = fc.record({
    changes: fc.array(fc.tuple(key, fc.option(fc.nat(2), { freq: 2 }))),
    fails: fc.boolean(),
    lists: fc.boolean(),
  })
  const property = fc.property(fc.uniqueArray(key), fc.array(execution), (first, executions) => {
    const { execute } = passOver(first)
    let kept = new Set<string>(first)
    for (const { changes, fails, lists } of executions) {
      const expected = new Set(kept)
      const view = execute((album) => {
        album.size()
        for (const [key, value] of changes) {
          album.set(key, value)
          if (value === null) expected.delete(key)
          else expected.add(key)
          expect(album.size()).toBe(expected.size)
          if (lists) expect(album.keys().sort()).toEqual([...expected].sort())
        }
      }, fails)
      expect([view.size, new Set(view.keys ?? kept)]).toEqual([kept.size, kept])
      if (!fails) kept = expected
    }
  })
  fc.assert(property, { seed: 1 })
})

test.each(['size', 'keys'] as const)('%s costs the last event of a batch no more than the second', (question) => {
  const { execute, lookUps } = passOver(['0'])
  const costs = Array.from({ length: 200 }, (_, n) => {
    const before = lookUps.calls.length
    execute((album) => {
      album.set(String(n), null)
      album.set(String(n + 1), 1)
      album[question]()
    })
    return lookUps.calls.length - before
  })
  expect(costs[1]).toBeGreaterThan(0)
  expect(costs.at(-1)).toBe(costs[1])
})
