// All that a release wrote must open whole in today's code. Each folder here was recorded by the release of its name.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { VERSION } from '../../src/ops/version.ts'
import { loadRedis, replaceInLmdb } from '../stores/formats/dumps.ts'
import { jsonLines, pdpa } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, record } from '../support/kafka.ts'
import { range } from '../support/policies.ts'
import { startRedis } from '../support/redis.ts'
import { describeWith, eventually, unique } from '../support/services.ts'
import { recordRelease, sampleProject } from './record.ts'

const HERE = import.meta.dirname

if (process.env.RECORD_RELEASE) test('this release is recorded', () => recordRelease(join(HERE, VERSION)))

/** What the sample's logic sees otherwise by intent. In 0.1.0, `typeof` called a boxed number an object. */
const SEEN_OTHERWISE = { '0.1.0': Object.fromEntries(range(6).map((index) => [`object ${index}`, 'number 7'])) }

for (const release of readdirSync(HERE).filter((name) => /^\d/.test(name))) {
  const sample = (name: string) => join(HERE, release, name)
  const read = (name: string) => readFileSync(sample(name), 'utf8')

  /** Kafka as the killed worker left it, with its last record unacknowledged. The lane has a new name in this cluster. */
  async function afterUpgrade(store: 'lmdb' | 'redis', env: Record<string, string> = {}) {
    const { lane, records, sent } = JSON.parse(read('facts.jsonl'))[store]
    const [kafka, peer] = [await connectKafka(), await startHttpPeer()]
    const [topic, groupId] = [await kafka.createTopic(), unique('group')]
    await kafka.send(
      topic,
      range(records).map(() => record({ name: 'Fail' })),
    )
    await kafka.admin.setOffsets({ groupId, topic, partitions: [{ partition: 0, offset: String(records - 1) }] })
    const { clusterId } = await kafka.admin.describeCluster()
    const app = sampleProject(read('model.apex'), topic, groupId, peer.url, env)
    const moved = (text: string) => text.replaceAll(lane, `${clusterId}/${groupId}/${topic}`)

    /** The outbox goes out as it was, no record runs again, and logic sees each item as the release's logic did. */
    async function expectToGoOn() {
      const [plain, undelivered] = sent.slice(-2)
      await kafka.send(topic, [record({ name: 'Look' }), record({ name: 'LookPlain' })])
      await app.start()
      await eventually(async () => expect(await kafka.groupOffsets(groupId, topic)).toEqual([records + 2]))

      const [first, ...later] = peer.received
      expect({ id: first.headers['pdpa-id'], body: first.body }).toEqual(undelivered)
      const { runs, seen } = JSON.parse(undelivered.body)
      expect(later.map(({ body }) => JSON.parse(body))).toMatchObject([
        // The stored Random has moved on.
        { runs: runs + 1, seen: { ...seen, ...SEEN_OTHERWISE[release], 'tool 0': '48' } },
        { seen: JSON.parse(plain.body).seen },
      ])
    }

    async function expectDeadLetters() {
      expect(jsonLines((await app.pdpa(['dead-letters', 'list'])).stdout)).toMatchObject([
        { stage: 'decode', position: 0, payload: { base64: '/w==' }, key: 'k', headers: { trace: 't' } },
        { stage: 'deliver', position: 2, output: 'out', payload: sent[1].body },
      ])
      expect(await app.pdpa(['dead-letters', 'redrive', '--stage', 'deliver'])).toMatchObject({ code: 0 })
      expect(peer.received.at(-1)).toMatchObject({ headers: { 'pdpa-id': sent[1].id }, body: sent[1].body })
    }

    return { app, moved, expectToGoOn, expectDeadLetters }
  }

  describeWith(['kafka', 'redis'], `a worker goes on from what ${release} left`, () => {
    test('in a data folder', async () => {
      const { app, moved, expectToGoOn, expectDeadLetters } = await afterUpgrade('lmdb')
      const dataDir = join(app.folder, '.pdpa')
      mkdirSync(dataDir)
      writeFileSync(join(dataDir, 'context.lmdb'), gunzipSync(readFileSync(sample('context.lmdb.gz'))))
      copyFileSync(sample('dead-letters.jsonl'), join(dataDir, 'dead-letters.jsonl'))
      await replaceInLmdb(join(dataDir, 'context.lmdb'), moved)
      await expectToGoOn()
      await expectDeadLetters()
    })

    test('in Redis', { tags: ['release/long'] }, async () => {
      const { url, admin } = await startRedis()
      const { app, moved, expectToGoOn, expectDeadLetters } = await afterUpgrade('redis', { PDPA_REDIS_URL: url })
      app.write('redis.jsonl', moved(read('redis.jsonl')))
      await loadRedis(join(app.folder, 'redis.jsonl'), admin)
      await expectToGoOn()
      await expectDeadLetters()
    })

    test('in a backup', { tags: ['release/long'] }, async () => {
      const { app, moved, expectToGoOn } = await afterUpgrade('lmdb')
      expect(await app.pdpa(['context', 'restore', sample('backup.jsonl')])).toMatchObject({ code: 0 })
      await replaceInLmdb(join(app.folder, '.pdpa/context.lmdb'), moved)
      await expectToGoOn()
    })
  })

  test(`each decision that ${release} logged is replayed with the same result`, async () => {
    const { stdout } = await pdpa(['replay', sample('model.apex'), sample('decisions.jsonl'), '--quiet'])
    const changes = stdout.split('\n').filter((line) => /^ {10}\S/.test(line))
    const intended = Object.entries(SEEN_OTHERWISE[release] ?? {})
    expect([...new Set(changes)]).toEqual(
      intended.map(([name, seen]) => expect.stringMatching(`"${name}".*now "${seen}"`)),
    )
    const looks = intended.length > 0 ? 2 : 0
    const verdicts = `${jsonLines(read('decisions.jsonl')).length - looks} identical${looks ? `, ${looks} different` : ''}`
    expect(stdout.trim().split('\n').at(-1)).toBe(verdicts)
  })
}
