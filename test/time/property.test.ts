import fc from 'fast-check'
import { expect, test } from 'vitest'
import { describeWith } from '../support/services.ts'
import { freshStore, STORES, timedLanes } from '../support/timed-lanes.ts'
import { GRACE, NAMES, Naive, OVER, POLICY } from './naive.ts'

const LANES = ['partition', 'listener']
const [name, key] = [fc.constantFrom(...NAMES), fc.constantFrom('a', 'b', 'c', 'é', '')]
const set = (then) =>
  fc.tuple(
    fc.constantFrom('after', 'at'),
    name,
    key,
    fc.nat(20).map((n) => n * 10),
    then,
  )
const op = (then, windowKey) =>
  fc.oneof(
    { arbitrary: set(then), weight: 8 },
    { arbitrary: fc.tuple(fc.constantFrom('cancel', 'get', 'get'), name, key), weight: 5 },
    { arbitrary: fc.tuple(fc.constant('add'), name, windowKey, fc.constantFrom(1, 1, 2, 50, 130)), weight: 5 },
    { arbitrary: fc.tuple(fc.constantFrom('count', 'count', 'count', 'clear'), name, windowKey), weight: 5 },
    { arbitrary: fc.constant(['fail']), weight: 1 },
  )
const listOf = (one) => fc.array(one, { maxLength: 4 })
/** What a timer that was set long ago still finds of a window depends on when that was last trimmed, so timers leave windows alone. */
const whenFired = listOf(op(listOf(op(fc.constant([]), key)), key)).map(function withoutWindows(ops) {
  return ops
    .filter(([kind]) => !['add', 'count', 'clear'].includes(kind))
    .map((one) => (one[4] ? one.with(4, withoutWindows(one[4])) : one))
})
const event = fc.record({
  step: fc.nat(8),
  lateBy: fc.constantFrom(0, 0, 0, 0, 10, 30, 200, 700),
  ops: listOf(op(whenFired, fc.constantFrom('a', 'b'))),
})
const action = fc.record({
  kind: fc.constantFrom('batch', 'batch', 'batch', 'batch', 'idle', 'restart', 'crowd'),
  lane: fc.constantFrom(...LANES),
  events: fc.array(event, { minLength: 1, maxLength: 12 }),
  ms: fc.nat(40).map((n) => n * 10),
})

describeWith(['redis'], 'timers and windows', () => {
  test.each(STORES)('agree with a naive model on random streams, in %s', async (kind) => {
    let [fired, late] = [0, 0]
    const agree = async (actions) => {
      const [store, naive] = [await freshStore(kind), new Naive()]
      // As in a deployment, a window keeps what the slowest lane still needs.
      const slowest = () => Math.min(...LANES.map((lane) => naive.clocks.get(lane) ?? 0))
      const lanes = timedLanes(POLICY, store, { peers: { slowest, moved() {} } })
      let time = 10_000
      for (const { kind, lane, events, ms } of actions) {
        if (kind === 'restart') {
          lanes.restart(lane)
          if (lane === 'listener') {
            lanes.surroundings.now += ms
            naive.putOff(lane, ms)
          }
          await lanes.tick(lane)
          if (naive.clocks.has(lane)) naive.advance(lane, 0)
        } else if (kind === 'idle') {
          time += ms
          await lanes.tick(lane, time)
          naive.advance(lane, time)
        } else {
          // A crowd has more timers than a page of a schedule holds.
          const crowd = Array.from({ length: kind === 'crowd' ? ms : 0 }, (_, n) => [
            'after',
            'A',
            `k${n}`,
            (n * 37) % 90,
            [],
          ])
          const batch = events.map(({ step, lateBy, ops }, index) => {
            time += step * 10
            return { at: time - lateBy, ops: index === 0 ? [...crowd, ...ops] : ops }
          })
          await lanes.send(lane, batch)
          for (const { at, ops } of batch) naive.record(lane, at, ops)
        }
        expect(lanes.outputs.map(({ what }) => what)).toEqual(naive.seen)
        expect(lanes.letters.length).toBe(naive.failed)
      }
      const pending = async (part) =>
        (await store.albums()).filter(({ album }) => album.includes(part)).reduce((sum, { count }) => sum + count, 0)
      expect(await pending('@timers/')).toBe(naive.timers.length)
      fired += lanes.steps.reduce((sum, { pass }) => sum + pass.time.fired.length, 0)
      late += lanes.steps.reduce((sum, { pass }) => sum + pass.counts.late, 0)

      // In the end all fire, and nothing is left of timers or windows but how long the listener was away.
      for (const round of [1, 2]) {
        for (const lane of LANES) {
          await lanes.tick(lane, time + round * (10_000 + GRACE + 2 * OVER))
          naive.advance(lane, time + round * (10_000 + GRACE + 2 * OVER))
        }
      }
      expect(lanes.outputs.map(({ what }) => what)).toEqual(naive.seen)
      expect([await pending('@timers/'), await pending('@windows/')]).toEqual([0, 0])
      expect(await pending('@schedules')).toBeLessThanOrEqual(1)
    }
    const numRuns = Number(process.env.PROPERTY_RUNS ?? (kind === 'memory' ? 12 : 6))
    await fc.assert(fc.asyncProperty(fc.array(action, { minLength: 10, maxLength: 25 }), agree), {
      seed: 2718,
      numRuns,
      endOnFailure: true,
    })
    expect(Math.min(fired, late)).toBeGreaterThan(50)
  })
})
