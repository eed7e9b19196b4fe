import { expect, test } from 'vitest'
import { judge } from '../../load-tests/soak/verdict.js'
import { range } from '../support/policies.ts'

/** Both figures rise while the worker warms up. RSS then swings with each collection. */
const samples = ({ rss = 0, heap = 0 }, count = 100) =>
  range(count).map((index) => {
    const progress = (index + 1) / count
    const [warm, garbage] = [Math.min(progress * 5, 1), (index % 5) * 20]
    return { progress, rss: 300 * warm + garbage + rss * progress, heap: 30 * warm + heap * progress }
  })

test('warming up and garbage are not growth', () => {
  expect(judge(samples({}))).toMatchObject({ flat: true, peak: 380, heap: { early: 30, late: 30 } })
})

test('a leak in the heap or outside it is', () => {
  expect(judge(samples({ heap: 40 }))).toMatchObject({ flat: false, rss: { flat: true } })
  expect(judge(samples({ rss: 250 }))).toMatchObject({ flat: false, heap: { flat: true } })
})

test('too few samples give no verdict', () => {
  expect(() => judge(samples({}, 6))).toThrow('too soon')
})
