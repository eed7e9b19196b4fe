import { setImmediate as nextTurn } from 'node:timers/promises'
import { expect, test, vi } from 'vitest'
import { recordingLog } from '../../../test/support/log.ts'
import { range } from '../../../test/support/policies.ts'
import { openStore } from '../../context/stores/open.ts'
import { silentMeter } from '../../ops/meter.ts'
import type { Arrival } from '../commit/effects.ts'
import { runExclusively, runShared } from '../pool/exclusive-run.ts'
import { CrashWatch } from './crash-watch.ts'

vi.spyOn(Math, 'random').mockReturnValue(0)

const records = (from: number, count: number): Arrival[] =>
  range(count).map((i) => ({ payload: '', position: from + i }))

async function lane() {
  const store = await openStore({ kind: 'memory' }, () => {})
  const scope = { signal: new AbortController().signal, log: recordingLog(), meter: silentMeter }
  const start = () => CrashWatch.open('lane', 1, store, scope)
  /** Starts again from the note as it was during the pass. */
  async function dieDuring(watch: CrashWatch, running: Arrival[]) {
    await store.setLaneNote('lane', await watch.observe(running, () => store.laneNote('lane'), scope))
    return start()
  }
  return { store, scope, start, dieDuring }
}

test('a lane is watched only after a death, and only until it has got through what was under way', async () => {
  const { store, scope, start } = await lane()
  await (await start()).close()
  expect(await store.laneNote('lane')).toBeUndefined()
  expect((await start()).active).toBe(false)

  const watch = await start()
  await watch.acknowledged(1, scope)
  expect(watch.active).toBe(true)
  await watch.acknowledged(2, scope)
  expect(watch.active).toBe(false)
})

test('deaths between passes count against nothing, however often the same record is pending', async () => {
  const { scope, start } = await lane()
  for (const _ of range(10)) {
    const watch = await start()
    expect([watch.narrow(records(0, 100)).length, watch.isToBlame(records(0, 1))]).toEqual([100, false])
    await watch.observe(records(0, 1), async () => {}, scope)
  }
})

test('deaths during passes narrow the batch to a record, which stays blamed until it is acknowledged', async () => {
  const { scope, start, dieDuring } = await lane()
  let watch = await dieDuring(await start(), records(100, 100))
  expect([0, 90, 100, 200].map((from) => watch.narrow(records(from, 500)).length)).toEqual([32, 32, 32, 500])
  watch = await dieDuring(watch, records(132, 32))
  expect([100, 120, 132, 164].map((from) => watch.narrow(records(from, 500)).length)).toEqual([32, 1, 1, 32])

  for (const _ of range(3)) {
    expect(watch.isToBlame(records(140, 1))).toBe(false)
    watch = await dieDuring(watch, records(140, 1))
  }
  await watch.acknowledged(140, scope)
  await watch.close()
  watch = await start()
  expect([139, 140, 141].map((at) => watch.isToBlame(records(at, 1)))).toEqual([false, true, false])
  await watch.acknowledged(141, scope)
  expect(watch.isToBlame(records(140, 1))).toBe(false)
})

test('a record that gets through is cleared, even if it is never acknowledged', async () => {
  const { scope, start, dieDuring } = await lane()
  let watch = await start()
  for (const _ of range(5)) {
    watch = await dieDuring(await dieDuring(watch, records(0, 1)), records(0, 1))
    expect(watch.isToBlame(records(0, 1))).toBe(false)
    await watch.committed(records(0, 1), scope)
    watch = await start()
  }
})

test('a reply is blamed apart from the record that led to it, and from its other replies', async () => {
  const { start, dieDuring } = await lane()
  const [root] = records(5, 1)
  const reply = (request: string) => [{ ...root, origin: { request, inherits: undefined, depth: 1, root, family: '' } }]
  let watch = await start()
  for (const _ of range(3)) watch = await dieDuring(watch, reply('first'))
  expect([reply('first'), reply('second'), [root]].map((one) => watch.isToBlame(one))).toEqual([true, false, false])
})

test.each([
  ['before', 0],
  ['after', 1],
])('a store that fails %s a watched pass holds up no other pass', async (_, goodWrites) => {
  const { store, scope, start } = await lane()
  const watch = await start()
  const { setLaneNote } = store
  let [writes, passes] = [0, 0]
  const outage = vi
    .spyOn(store, 'setLaneNote')
    .mockImplementation((...note) => (writes++ < goodWrites ? setLaneNote(...note) : Promise.reject(new Error('down'))))
  const watched = watch.observe(records(0, 1), async () => ++passes, scope)
  await vi.waitUntil(() => writes > goodWrites)

  expect(await runShared(async () => passes)).toBe(goodWrites)
  outage.mockRestore()
  expect(await watched).toBe(goodWrites + 1)
  expect(await store.laneNote('lane')).toBe('{"suspects":[]}')
})

test('nothing runs beside a job that is alone, and the others get their turn between two such jobs', async () => {
  const seen: string[] = []
  const job = (name: string) => async () => {
    seen.push(`${name} begins`)
    await nextTurn()
    seen.push(`${name} ends`)
  }
  const early = [runShared(job('early')), runExclusively(job('first')), runExclusively(job('second'))]
  await nextTurn()
  await Promise.all([...early, runShared(job('late'))])
  expect(seen).toEqual(['early', 'first', 'late', 'second'].flatMap((name) => [`${name} begins`, `${name} ends`]))
})
