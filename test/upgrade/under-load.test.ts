// The upgrade that a user makes: a worker of the last release is busy on Redis, and today's takes its place.
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'
import { handler, project, ROOT } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, EARLIEST, kafkaIn, kafkaOut, record, withoutRepeats } from '../support/kafka.ts'
import { counter, range } from '../support/policies.ts'
import { startRedis } from '../support/redis.ts'
import { describeWith, eventually, freePort, tempFolder, unique } from '../support/services.ts'

const LAST_RELEASE = 'db159b0'
const [PARTITIONS, ROUND] = [3, 60]

/** Returns the path of its command. */
async function buildLastRelease() {
  const cwd = tempFolder()
  const steps = `git -C "$ROOT" archive ${LAST_RELEASE} | tar x && npm ci --ignore-scripts --no-audit --no-fund && npm run build`
  await promisify(execFile)('bash', ['-c', steps], { cwd, env: { ...process.env, ROOT } })
  return join(cwd, 'bin/pdpa.js')
}

describeWith(['kafka', 'redis'], 'a worker of the last release, under load', () => {
  test('is replaced with entries in its outbox, and nothing is lost or counted twice', {
    tags: ['release/long'],
  }, async () => {
    const [command, kafka, { url, admin }] = [await buildLastRelease(), await connectKafka(), await startRedis()]
    for (const signal of ['SIGKILL', 'SIGTERM'] as const) {
      const [input, output, namespace] = [
        await kafka.createTopic(PARTITIONS),
        await kafka.createTopic(),
        unique('test'),
      ]
      let isDown = false
      const taken = new Map<string, string>()
      const peer = await startHttpPeer(({ headers, body }) => {
        if (!isDown) taken.set(String(headers['pdpa-id']), body)
        return { status: isDown ? 503 : 200 }
      })
      const env = { PDPA_REDIS_URL: url, PDPA_NAMESPACE: namespace, PDPA_DRAIN_TIMEOUT_MS: '1000', PDPA_WORKERS: '1' }
      const inputs = { in: kafkaIn(input, unique('group'), { ...EARLIEST, sessionTimeout: 3000 }) }
      const app = project(
        counter(),
        { inputs, outputs: { out: kafkaOut(output), peer: handler('RESTCLIENT', { url: peer.url }) } },
        env,
      )
      const received = await kafka.watch(output)
      let sent = 0
      const send = () =>
        kafka.send(
          input,
          range(ROUND).map(() => record({ key: `key-${sent % 7}`, n: sent }, sent++ % PARTITIONS)),
        )
      /** The load goes on while the condition is waited for. */
      const underLoad = (check: () => unknown, most = sent + 8 * ROUND) =>
        eventually(() => (sent < most ? send() : Promise.resolve()).then(check))

      const earlier = spawn(process.execPath, [command, 'run', '-c', 'config.json'], {
        cwd: app.folder,
        env: { ...process.env, ...env, PDPA_HTTP_PORT: String(await freePort()) },
        stdio: 'ignore',
      })
      onTestFinished(() => void earlier.kill('SIGKILL'))
      await send()
      await eventually(() => expect(taken.size).toBeGreaterThan(0))
      await underLoad(() => expect(taken.size).toBeGreaterThan(2 * ROUND))
      isDown = true
      const entries = () => admin.hlen(`pdpa:{${namespace}}:outbox-entries`)
      await underLoad(async () => expect(await entries()).toBeGreaterThanOrEqual(PARTITIONS))
      earlier.kill(signal)
      await once(earlier, 'close')
      expect(await entries()).toBeGreaterThan(0)

      isDown = false
      const worker = await app.start()
      await send()
      await eventually(async () =>
        expect([taken.size, withoutRepeats(received).length, await entries()]).toEqual([sent, sent, 0]),
      )
      for (const events of [
        withoutRepeats(received).map(({ event }) => event),
        [...taken.values()].map((body) => JSON.parse(body)),
      ]) {
        expect(events.map(({ n }) => n).sort((a, b) => a - b)).toEqual(range(sent))
        for (const key of range(7)) {
          const counts = events.filter(({ n }) => n % 7 === key).map(({ count }) => count)
          expect(counts.sort((a, b) => a - b)).toEqual(counts.map((_, index) => index + 1))
        }
      }
      expect([(await worker.stop()).code, await admin.xlen(`pdpa:{${namespace}}:dead-letters`)]).toEqual([0, 0])
    }
  })
})
