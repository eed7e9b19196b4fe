// The timers, windows and open calls that a release stored must go on in today's code.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { loadRedis } from '../stores/formats/dumps.ts'
import { jsonLines } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { startRedis } from '../support/redis.ts'
import { describeWith, eventually, tempFolder } from '../support/services.ts'
import { startWatchdog } from './record-time.ts'

const HERE = import.meta.dirname

for (const release of readdirSync(HERE).filter((name) => existsSync(join(HERE, name, 'time-policy.yaml')))) {
  const sample = (name: string) => join(HERE, release, name)
  const read = (name: string) => readFileSync(sample(name), 'utf8')

  async function expectToGoOn(store: 'lmdb' | 'redis', env: Record<string, string>) {
    const guard = await startHttpPeer(() => ({ body: '{"status":"down"}' }))
    const { output } = await startWatchdog(read('time-policy.yaml'), guard.url, env)
    await eventually(() => expect(jsonLines(output.stdout)).toHaveLength(2))
    expect(jsonLines(output.stdout).sort((a, b) => a.beats - b.beats)).toEqual([
      { host: 'asked', status: 'down', beats: 1 },
      { host: 'pending', status: 'down', beats: 2 },
    ])
    const repeated = guard.received.find(({ path }) => path === '/asked')
    expect(repeated.headers['pdpa-id']).toBe(JSON.parse(read('time-calls.jsonl'))[store])
  }

  describeWith(['redis'], `a listener goes on with the timer, the window and the call that ${release} left`, () => {
    test('in a data folder', async () => {
      const dataDir = tempFolder()
      writeFileSync(join(dataDir, 'context.lmdb'), gunzipSync(readFileSync(sample('time.lmdb.gz'))))
      await expectToGoOn('lmdb', { PDPA_DATA_DIR: dataDir })
    })

    test('in Redis', async () => {
      const { url, admin } = await startRedis()
      await loadRedis(sample('time-redis.jsonl'), admin)
      await expectToGoOn('redis', { PDPA_REDIS_URL: url })
    })
  })
}
