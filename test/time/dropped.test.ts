// Timers and windows that an upgrade has dropped.
import { join } from 'node:path'
import { expect, test } from 'vitest'
import type { ContextStore } from '../../src/context/store.ts'
import { openStore } from '../../src/context/stores/open.ts'
import { MAX_DROPPED_MS } from '../../src/ops/limits.ts'
import { silentMeter } from '../../src/ops/meter.ts'
import { useAlbums } from '../../src/runtime/deploy/album-schemas.ts'
import { droppedNote, lookAfterDropped } from '../../src/runtime/time/dropped.ts'
import { toLines } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { recordingLog } from '../support/log.ts'
import { describeWith, eventually } from '../support/services.ts'
import { freshStore, timedLanes } from '../support/timed-lanes.ts'

/** The names that end in "2" begin as the others do, and are never dropped. */
const policy = (timer = 'Quiet', window = 'Seen') => `name: Watch
events:
  In: { fields: { key: string, at: integer }, time: at }
  Due: { key: string }
  Out: { key: string, seen: integer }
timers: { ${timer}: Due, Quiet2: Due }
windows: { ${window}: 30d, Seen2: 30d }
policies:
  A:
    states:
      Take:
        in: In
        out: []
        logic: |
          const { inFields: { key }, timers, windows } = executor
          timers.${timer}.set(key, '1h', { key })
          timers.Quiet2.set(key, '1d', { key })
          for (const window of [windows.${window}, windows.Seen2]) for (const one of [key, 'all']) window.add(one)
  B:
    states:
      Tell: { in: Due, out: Out, logic: "executor.outFields.seen = executor.windows.${window}.count('all')" }
`
const HOUR = 3_600_000
const DROPPED = ['Watch@timers/Quiet', 'Watch@windows/Seen']
const KEPT = DROPPED.map((album) => `${album}2`)
/** Enough for a schedule and a window to have pages. */
const KEYS = Array.from({ length: 150 }, (_, n) => `k${n}`)

async function contentsOf(store: ContextStore): Promise<string[]> {
  const all: string[] = []
  for (const { album } of await store.albums()) {
    all.push(album)
    for await (const [key] of store.items(album)) all.push(`${album} ${key}`)
  }
  return all.sort()
}

async function letAWeekPass(store: ContextStore) {
  for (const note of DROPPED.map(droppedNote)) {
    const since = await store.laneNote(note)
    if (since !== undefined) await store.setLaneNote(note, String(Number(since) - MAX_DROPPED_MS))
  }
}

async function upgraded(kind: Parameters<typeof freshStore>[0]) {
  const store = await freshStore(kind)
  const lanes = timedLanes(policy(), store)
  for (const lane of [0, 1])
    await lanes.send(
      `in/${lane}`,
      KEYS.filter((_, n) => n % 2 === lane).map((key) => ({ key, at: 0 })),
    )
  const letters = []
  const scope = { signal: new AbortController().signal, log: recordingLog(), meter: silentMeter }
  const keep = async (more: readonly object[]) => void letters.push(...more)
  const look = (declared = KEPT, add = keep) =>
    lookAfterDropped({
      policy: 'Watch',
      prefix: 'Watch@',
      declared,
      store,
      scope,
      letters: { letterSink: { place: 'here', add } },
    })
  return { store, lanes, letters, look, before: await contentsOf(store) }
}

function inStore(kind: Parameters<typeof freshStore>[0]) {
  test(`in ${kind}, they stay while an earlier version runs and for a week, and then only dead letters are left`, async () => {
    const { store, lanes, letters, look, before } = await upgraded(kind)
    const earlier = await useAlbums(store, [], [...DROPPED, ...KEPT])
    await look()
    await letAWeekPass(store)
    await look()
    await earlier.release()
    await look()
    // A rollback, however short, starts the week again.
    await letAWeekPass(store)
    await look([...DROPPED, ...KEPT])
    await look()
    await look()
    expect([await contentsOf(store), letters]).toEqual([before, []])

    await letAWeekPass(store)
    await look()
    expect(await contentsOf(store)).toEqual(before.filter((line) => !/\/(Quiet|Seen)\b/.test(line)))
    expect(letters.map(({ key }) => key).sort()).toEqual(KEYS.toSorted())
    expect(new Set(letters.map(({ id }) => id)).size).toBe(KEYS.length)
    expect(letters.find(({ key }) => key === 'k1')).toMatchObject({
      input: 'timer Quiet',
      lane: 'in/1',
      payload: '{"key":"k1"}',
      eventTime: HOUR,
    })

    // The names start afresh if they come back, also for a lane whose cache still has what was removed.
    await lanes.send('in/0', [{ key: 'new', at: 1 }])
    await lanes.tick('in/0', 2 * HOUR)
    expect(lanes.outputs).toEqual([{ key: 'new', seen: 1 }])
  })
}

inStore('memory')
inStore('lmdb')
describeWith(['redis'], 'with Redis', () => inStore('redis'))

test('nothing is removed if its lock ran out while the letters were written, and a rollback has begun', async () => {
  const { store, look, before } = await upgraded('memory')
  await look()
  await letAWeekPass(store)
  await expect(look(KEPT, () => look([...DROPPED, ...KEPT]))).rejects.toThrow('is in use again')
  expect((await contentsOf(store)).filter((line) => line.includes('Quiet'))).toEqual(
    before.filter((line) => line.includes('Quiet')),
  )
})

test('a run warns of them, a later one removes them, and a version that has the timer redrives its letters', {
  tags: ['release/long'],
}, async () => {
  const folder = folderWith({
    'p.yaml': policy(),
    'c.yaml': 'policy: p.yaml\ninputs: { in: { file: in.jsonl } }\noutputs: { out: { file: "-" } }',
    'in.jsonl': toLines([{ key: 'a', at: 0 }]),
  })
  const dataDir = join(folder.path, 'data')
  const pdpa = (command: string) => folder.pdpa(`${command} -c c.yaml`, '', { PDPA_DATA_DIR: dataDir })
  await pdpa('run')
  folder.write('in.jsonl', '')
  folder.write('p.yaml', policy('Silent', 'Heard'))
  // A job gives this only a second, which a busy machine may need several times.
  let log = ''
  const runUntil = (line: RegExp) =>
    eventually(async () => {
      log += (await pdpa('run')).stderr
      expect(log).toMatch(line)
    })
  await runUntil(/no longer has the timer \W+Quiet.*no longer has the window \W+Seen/s)

  const store = await openStore({ kind: 'lmdb', dataDir, namespace: 'default' }, () => {})
  await letAWeekPass(store).finally(() => store.close())
  await runUntil(/removed Watch@windows\/Seen,/)

  folder.write('p.yaml', policy())
  expect((await pdpa('dead-letters redrive --all')).stdout).toContain('{"key":"a","seen":0}')
})
