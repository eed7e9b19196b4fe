// Has a listener fill each store with windows, a pending timer and an open call, kills it, and keeps what it wrote.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect } from 'vitest'
import { dumpRedis } from '../stores/formats/dumps.ts'
import { launch } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { startRedis } from '../support/redis.ts'
import { eventually, freePort, tempFolder } from '../support/services.ts'

/** Its window is so long that the recorded entries are never too old to count. */
const POLICY = `name: Watchdog
events:
  Beat: { host: string, ms: integer }
  Silent: { host: string }
  Question: { host: string }
  Answer: { status: string }
  Page: { host: string, status: string, beats: integer }
timers: { Silence: Silent }
windows: { Beats: 36500d }
policies:
  OnBeat:
    states:
      Note:
        in: Beat
        out: []
        logic: |
          const { inFields: { host, ms }, timers, windows } = executor
          windows.Beats.add(host)
          timers.Silence.set(host, ms, { host })
  OnSilence:
    states:
      Ask: { in: Silent, call: { service: guard, request: Question }, next: Tell }
      Tell:
        in: Answer
        out: Page
        logic: |
          const { trigger: { host }, windows, outFields } = executor
          Object.assign(outFields, { host, beats: windows.Beats.count(host) })
`

/** Its pages go to stdout. */
export async function startWatchdog(policy: string, guardUrl: string, env: Record<string, string>) {
  const [port, probes] = [await freePort(), await freePort()]
  const config = {
    policy: 'policy.yaml',
    inputs: { beats: { http: { port, path: '/beats', reply: 'accepted' } } },
    services: { guard: { http: { url: `${guardUrl}/{host}` }, timeout: '60s' } },
    outputs: { pages: { file: '-' } },
  }
  const { path } = folderWith({ 'policy.yaml': policy, 'config.yaml': JSON.stringify(config) })
  const worker = launch(['run', '-c', 'config.yaml'], { cwd: path, env: { ...env, PDPA_HTTP_PORT: `${probes}` } })
  async function beat(host: string, ms: number) {
    const body = JSON.stringify({ host, ms })
    const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body }
    expect((await fetch(`http://127.0.0.1:${port}/beats`, request)).status).toBe(202)
  }
  return { ...worker, beat }
}

/** Returns the id of the call that is left open. */
async function fill(env: Record<string, string>) {
  const guard = await startHttpPeer(() => 'silence')
  const { beat, child, exited } = await startWatchdog(POLICY, guard.url, env)
  await eventually(() => beat('asked', 1))
  await eventually(() => expect(guard.received).toHaveLength(1))
  await beat('pending', 60_000)
  await beat('pending', 1000)
  child.kill('SIGKILL')
  await exited
  expect(guard.received).toHaveLength(1)
  return guard.received[0].headers['pdpa-id']
}

export async function recordTime() {
  const [dataDir, redis] = [tempFolder(), await startRedis()]
  const calls = { lmdb: await fill({ PDPA_DATA_DIR: dataDir }), redis: await fill({ PDPA_REDIS_URL: redis.url }) }
  return {
    'time-policy.yaml': POLICY,
    'time.lmdb.gz': gzipSync(readFileSync(join(dataDir, 'context.lmdb'))),
    'time-redis.jsonl': await dumpRedis(redis.admin),
    'time-calls.jsonl': `${JSON.stringify(calls)}\n`,
  }
}
