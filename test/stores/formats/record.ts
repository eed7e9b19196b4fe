// Has a worker fill each store, kills it with an output undelivered, and writes down what it left.
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { handler, project } from '../../support/cli.ts'
import { startHttpPeer } from '../../support/http-peer.ts'
import { connectKafka, EARLIEST, kafkaIn, record } from '../../support/kafka.ts'
import { startRedis } from '../../support/redis.ts'
import { eventually, unique } from '../../support/services.ts'
import { dumpLmdb, dumpRedis } from './dumps.ts'

export const TTL_MS = 1e12
export const LONG_KEY = 'long '.repeat(81)

const fields = [
  { name: 'site', type: 'string' },
  { name: 'ports', type: { type: 'array', items: 'int' } },
]

export const POLICY = {
  in: { key: 'String' },
  out: { key: 'String', total: 'Long' },
  albums: { Totals: 'Long', Devices: { flavour: 'Avro', definition: { type: 'record', name: 'Device', fields } } },
  logic: `var totals = executor.getContextAlbum("Totals"), key = executor.inFields.get("key");
    totals.put(key, totals.getOrDefault(key, 0) + 1);
    executor.outFields.put("total", totals.get(key));
    true;`,
}

async function fill(env: Record<string, string>) {
  const [kafka, peer] = [await connectKafka(), await startHttpPeer(() => 'silence')]
  const topic = await kafka.createTopic()
  const app = project(
    POLICY,
    {
      inputs: { in: kafkaIn(topic, unique('group'), EARLIEST) },
      outputs: { out: handler('RESTCLIENT', { url: peer.url }) },
      runtime: { albums: { Totals: { ttlMs: TTL_MS } } },
    },
    env,
  )
  await app.pdpa(['context', 'put', 'Totals', LONG_KEY, '9007199254740993', '-m', 'model.apex'])
  await app.pdpa(['context', 'put', 'Devices', 'r1', '{"site":"Zürich","ports":[1,2]}'])
  const worker = await app.start()
  await kafka.send(topic, [{ key: 'k', value: Buffer.from([0xff]), headers: { trace: 't' } }])
  await eventually(async () => expect(await worker.series('pdpa_dead_letters_total')).toEqual([1]))
  await kafka.send(topic, [record({ key: 'a' })])
  await eventually(() => expect(peer.received).toHaveLength(1))
  await worker.stop('SIGKILL')
  return app
}

export async function recordFormat(folder: string) {
  const redis = await startRedis()
  const [onDisk] = await Promise.all([fill({}), fill({ PDPA_REDIS_URL: redis.url })])
  const files = {
    'backup.jsonl': (await onDisk.pdpa(['context', 'backup'])).stdout,
    'dead-letters.jsonl': onDisk.read('.pdpa/dead-letters.jsonl'),
    'lmdb.jsonl': await dumpLmdb(join(onDisk.folder, '.pdpa/context.lmdb')),
    'redis.jsonl': await dumpRedis(redis.admin),
  }
  mkdirSync(folder, { recursive: true })
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
}
