import { expect, test } from 'vitest'
import { assignRanges } from './assigner.ts'

test("deals out each topic's partitions in runs, only among the members that subscribe to it", () => {
  const members = [
    { memberId: 'c', topics: ['shared', 'own'] },
    { memberId: 'a', topics: ['shared', 'tiny'] },
    { memberId: 'b', topics: ['tiny'] },
  ]
  const counts = { shared: 5, own: 2, tiny: 1 }
  expect(Object.fromEntries(assignRanges(members, (topic) => counts[topic]))).toEqual({
    a: { shared: [0, 1, 2], tiny: [0] },
    b: {},
    c: { shared: [3, 4], own: [0, 1] },
  })
})
