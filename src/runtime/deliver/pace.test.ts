import { expect, test } from 'vitest'
import { NEVER } from '../../../test/support/carriers.ts'
import { range } from '../../../test/support/policies.ts'
import { eventually } from '../../../test/support/services.ts'
import { Pace } from './pace.ts'

const HOUR = 3_600_000
const TIMES = { firstRestMs: 20, longestRestMs: HOUR, probeFromMs: 200, probeEveryMs: 1, longestProbingMs: HOUR }

/** Makes 50 calls at once to a peer that loses them until it is `up`. */
function callsThrough(pace: Pace, peer: { up: boolean }, latest = Number.POSITIVE_INFINITY) {
  const lost: number[] = []
  const call = (n: number) => async () => {
    const lose = pace.expect()
    await new Promise(setImmediate)
    if (peer.up) return pace.answered()
    lost.push(n)
    lose('502')
  }
  return {
    lost,
    done: Promise.all(range(50).map((n) => pace.run(call(n), { signal: NEVER, latest: () => latest, onHeld() {} }))),
  }
}

test('an outage that probes can see costs four calls, however long it lasts', async () => {
  const peer = { up: false, probes: 0 }
  const pace = new Pace(async () => ++peer.probes > 0 && peer.up, TIMES)
  const { lost, done } = callsThrough(pace, peer)
  await eventually(() => expect(peer.probes).toBeGreaterThan(500))
  expect(lost).toEqual(range(4))
  peer.up = true
  await done
  expect(lost).toEqual(range(4))
})

test('a probe that sees nothing wrong does not cut a rest short, but an answer to a call does', async () => {
  const peer = { up: false, probes: 0 }
  const pace = new Pace(async () => ++peer.probes > 0, { ...TIMES, firstRestMs: HOUR })
  const { lost, done } = callsThrough(pace, peer)
  await eventually(() => expect(peer.probes).toBe(1))
  peer.up = true
  pace.answered()
  await done
  expect(lost).toEqual([0])
})

test('nothing is held back once the output is given up', async () => {
  const { lost, done } = callsThrough(new Pace(undefined, { ...TIMES, firstRestMs: HOUR }), { up: false }, 0)
  await done
  expect(lost).toHaveLength(50)
})
