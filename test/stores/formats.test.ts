// Data that a release has stored must open in every later one.
import { copyFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { FORMAT_VERSION } from '../../src/context/store.ts'
import { openStore } from '../../src/context/stores/open.ts'
import { decodeEntry } from '../../src/runtime/commit/outbox-entry.ts'
import { durableStore } from '../../src/runtime/deploy/worker.ts'
import { handler, jsonLines, pdpa, project, ROOT } from '../support/cli.ts'
import { range } from '../support/policies.ts'
import { startRedis } from '../support/redis.ts'
import { describeWith, eventually, tempFolder } from '../support/services.ts'
import { loadLmdb, loadRedis } from './formats/dumps.ts'
import { LONG_KEY, POLICY, recordFormat, TTL_MS } from './formats/record.ts'

const folderOf = (format: number) => join(ROOT, 'test/stores/formats', String(format))

if (process.env.RECORD_FORMAT) test('this format is recorded', () => recordFormat(folderOf(FORMAT_VERSION)))

/** What the killed worker left also has a dead letter and a note, which a backup has not. */
async function expectSample(settings: { dataDir?: string; redisUrl?: string }, { killed }: { killed: boolean }) {
  const stdio = { standardIo: true }
  const handlers = { inputs: { in: handler('FILE', stdio) }, outputs: { out: handler('FILE', stdio) } }
  const app = project(
    POLICY,
    { ...handlers, runtime: { ...settings, albums: { Totals: { ttlMs: TTL_MS } } } },
    { PDPA_CONFIG: 'config.json' },
  )
  const store = await openStore(durableStore({ ...settings, namespace: 'default' }), () => {})
  onTestFinished(() => store.close())

  expect((await store.albums()).find(({ album }) => album === 'Totals:0')).toMatchObject({ count: 2, ttlMs: TTL_MS })
  let newest = 0
  for await (const page of store.snapshot()) newest = Math.max(newest, ...page.map(({ version = 0 }) => version / 1000))
  const [{ name }] = await store.lanes()
  expect(await store.laneNote(name)).toBe(killed ? '{"suspects":[]}' : undefined)
  const { offset, outbox } = await store.claimLane(name)
  expect([name, offset]).toEqual([expect.stringMatching(/^TestModel@.*\/0$/), 2])
  expect(new Map(decodeEntry(outbox.at(-1).text).messages).get('out')).toMatchObject([
    { origin: outbox.at(-1).operation, position: 1, payload: expect.stringContaining('"total":1') },
  ])

  const [run, total, device, listed] = await Promise.all([
    app.run({ input: '{"name":"In","key":"a"}' }),
    app.pdpa(['context', 'get', 'Totals', LONG_KEY]),
    app.pdpa(['context', 'get', 'Devices']),
    killed && app.pdpa(['dead-letters', 'list']),
  ])
  expect(jsonLines(run.stdout)).toMatchObject([{ total: 2 }])
  expect(total.stdout).toBe('9007199254740993\n')
  expect(jsonLines(device.stdout)).toEqual([{ key: 'r1', value: { site: 'Zürich', ports: [1, 2] } }])
  if (listed) {
    const letter = { stage: 'decode', position: 0, payload: { base64: '/w==' }, key: 'k', headers: { trace: 't' } }
    expect(jsonLines(listed.stdout)).toMatchObject([letter])
  }

  // The stored order of age is still understood. That cannot be seen by a clock that is behind the recorder's.
  if (Date.now() < newest) return
  await store.setTimeToLive('Totals:0', 1)
  await eventually(async () =>
    expect(await store.albums()).toContainEqual(expect.objectContaining({ album: 'Totals:0', count: 0 })),
  )
}

for (const format of range(FORMAT_VERSION).map((index) => index + 1)) {
  const sample = (name: string) => join(folderOf(format), `${name}.jsonl`)

  describeWith(['redis'], `format ${format}`, () => {
    test('opens in a data folder', async () => {
      const dataDir = tempFolder()
      await loadLmdb(sample('lmdb'), join(dataDir, 'context.lmdb'))
      copyFileSync(sample('dead-letters'), join(dataDir, 'dead-letters.jsonl'))
      await expectSample({ dataDir }, { killed: true })
    })

    test('opens in Redis', async () => {
      const { url, admin } = await startRedis()
      await loadRedis(sample('redis'), admin)
      await expectSample({ redisUrl: url }, { killed: true })
    })

    test('is restored from a backup', async () => {
      const { url } = await startRedis()
      expect(await pdpa(['context', 'restore', sample('backup'), '--redis-url', url])).toMatchObject({ code: 0 })
      await expectSample({ redisUrl: url }, { killed: false })
    })
  })
}
