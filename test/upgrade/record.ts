// Has a worker fill each store, kills it with an output undelivered, and keeps all that it wrote.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect } from 'vitest'
import { dumpRedis } from '../stores/formats/dumps.ts'
import { handler, project } from '../support/cli.ts'
import { type PeerAnswer, startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, EARLIEST, kafkaIn, record } from '../support/kafka.ts'
import { startRedis } from '../support/redis.ts'
import { eventually, unique } from '../support/services.ts'
import { FILL, modelText } from './model.ts'
import { recordControl } from './record-control.ts'
import { recordTime } from './record-time.ts'

export function sampleProject(model: string, topic: string, group: string, url: string, env: Record<string, string>) {
  return project(
    model,
    {
      inputs: { in: kafkaIn(topic, group, EARLIEST) },
      outputs: { out: handler('RESTCLIENT', { url }) },
      runtime: { albums: { Counts: { ttlMs: 1e12 } }, decisionFile: 'decisions.jsonl' },
    },
    { PDPA_CONFIG: 'config.json', ...env },
  )
}

async function fill(env: Record<string, string>) {
  let answer: PeerAnswer
  const [kafka, peer] = [await connectKafka(), await startHttpPeer(() => answer)]
  const [topic, group] = [await kafka.createTopic(), unique('group')]
  const app = sampleProject(modelText(), topic, group, peer.url, env)
  const worker = await app.start()

  await kafka.send(topic, [{ key: 'k', value: Buffer.from([0xff]), headers: { trace: 't' } }])
  const steps: [object, PeerAnswer][] = [
    [{ value: FILL }, {}],
    [record({ name: 'FillPlain' }), { status: 400 }],
    [record({ name: 'Fail' }), {}],
    [record({ name: 'Look' }), {}],
    [record({ name: 'LookPlain' }), {}],
    [record({ name: 'Look' }), 'silence'],
  ]
  for (const [index, [message, given]] of steps.entries()) {
    await eventually(async () => expect(await kafka.groupOffsets(group, topic)).toEqual([index + 1]))
    answer = given
    await kafka.send(topic, [message])
  }
  await eventually(() => expect(peer.received).toHaveLength(steps.length))
  await worker.stop('SIGKILL')

  const { clusterId } = await kafka.admin.describeCluster()
  const sent = peer.received.map(({ headers, body }) => ({ id: headers['pdpa-id'], body }))
  return { app, facts: { lane: `${clusterId}/${group}/${topic}`, records: steps.length + 1, sent } }
}

export async function recordRelease(folder: string) {
  const control = await recordControl()
  const redis = await startRedis()
  const [onDisk, inRedis] = await Promise.all([fill({}), fill({ PDPA_REDIS_URL: redis.url })])
  const { app } = onDisk
  const files = {
    ...control,
    ...(await recordTime()),
    'context.lmdb.gz': gzipSync(readFileSync(join(app.folder, '.pdpa/context.lmdb'))),
    'redis.jsonl': await dumpRedis(redis.admin),
    'backup.jsonl': (await app.pdpa(['context', 'backup'])).stdout,
    'dead-letters.jsonl': app.read('.pdpa/dead-letters.jsonl'),
    'decisions.jsonl': app.read('decisions.jsonl'),
    'model.apex': app.read('model.apex'),
    'facts.jsonl': `${JSON.stringify({ lmdb: onDisk.facts, redis: inRedis.facts })}\n`,
  }
  mkdirSync(folder)
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
}
