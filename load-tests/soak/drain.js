// Scenarios in which all events are in Kafka before the worker starts.
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { startJavaClient } from '../support/java-client.js'
import { until, within } from '../support/waiting.js'
import { checkCounts, handler, kafkaToKafka, MODEL, PARTITIONS, startWorker } from './worker.js'

const CHUNK = 10_000
const SAMPLE_EVERY_MS = 100
const FEW_KEYS = 6000

async function fill({ folder, kafka }, topic, events, keys) {
  const client = startJavaClient(folder, kafka.address, { writes: topic })
  for (let first = 0; first < events; first += CHUNK) {
    const ids = Array.from({ length: Math.min(CHUNK, events - first) }, (_, index) => (first + index) % keys)
    const records = ids.map((id) => ({ partition: id % PARTITIONS, event: { key: `device-${id}` } }))
    await within('Kafka to take events', client.send(records))
  }
  await within('Kafka to take the last events', client.finish())
}

async function drain(world, events, keys, changes = {}) {
  const { input, config } = await kafkaToKafka(world)
  await fill(world, input, events, keys)
  const configFile = join(world.folder, `${world.name}.json`)
  writeFileSync(configFile, JSON.stringify({ ...config, ...changes }))

  const worker = await startWorker(world, ['run', '-c', configFile, '-m', MODEL])
  let latest = { delivered: 0 }
  while (latest.delivered < events) {
    const before = latest.delivered
    await sleep(SAMPLE_EVERY_MS)
    await until('more events to be delivered', async () => {
      latest = await worker.metrics()
      return latest.delivered > before
    })
    await worker.sample(latest.delivered / events, latest.rss)
  }
  await worker.stop()
  await checkCounts(world, Math.min(keys, events), events)
  return worker.samples
}

export const backlog = (world, events) => drain(world, events, FEW_KEYS)
export const manyKeys = (world, events) => drain(world, events, events)

/** One call at a time is far slower than Kafka, so every buffer on the way stays full. */
export async function slowOutput(world, events) {
  const server = createServer((request, response) => request.resume().on('end', () => response.end()))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const out = handler('RESTCLIENT', { url: `http://127.0.0.1:${server.address().port}/` })
  return drain(world, events, FEW_KEYS, { eventOutputParameters: { out } }).finally(() => server.close())
}
