// A worker that counts keys from Kafka, and the samples of its memory.
import { once } from 'node:events'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { using } from '../support/drivers.js'
import { launch } from '../support/processes.js'
import { until, within } from '../support/waiting.js'
import { isJudged } from './verdict.js'

export const PARTITIONS = 6
export const MODEL = fileURLToPath(new URL('counter.apex', import.meta.url))
export const PDPA = fileURLToPath(new URL('../../bin/pdpa.js', import.meta.url))
const PROBE = new URL('heap-probe.js', import.meta.url).href
const MB = 2 ** 20
/** As a share of the scenario. */
const HEAP_EVERY = 0.02

export const handler = (carrierTechnology, parameters) => ({
  headers: false,
  carrierTechnologyParameters: { carrierTechnology, parameters },
})

/** Makes the topics, and returns the config that uses them. */
export async function kafkaToKafka({ name, kafka }) {
  const [input, output] = [`${name}-in`, `${name}-out`]
  await kafka.createTopics({ [input]: PARTITIONS, [output]: 1 })
  const bootstrapServers = kafka.address
  const kafkaProperties = [['auto.offset.reset', 'earliest']]
  const config = {
    eventInputParameters: {
      in: handler('KAFKA', { bootstrapServers, groupId: name, consumerTopicList: [input], kafkaProperties }),
    },
    eventOutputParameters: { out: handler('KAFKA', { bootstrapServers, producerTopic: output }) },
  }
  return { input, config }
}

/** How many keys Redis has, and how many events between them. */
export async function readCounts({ name, redis }) {
  const album = `pdpa:{${name}}:items:Counts:0`
  let events = 0
  for await (const page of redis.client.hscanStream(album, { count: 10_000 }))
    for (let index = 1; index < page.length; index += 2) events += Number(page[index].split(':')[1])
  return { keys: await redis.client.hlen(album), events }
}

export async function checkCounts(world, keys, events) {
  const stored = await readCounts(world)
  if (stored.keys !== keys || stored.events !== events)
    throw new Error(`Redis has ${stored.events} events under ${stored.keys} keys, not ${events} under ${keys}`)
}

export async function startWorker({ name, folder, nextPort, redis, driver, delivery }, args) {
  const port = nextPort()
  const env = {
    ...using(driver),
    PDPA_DELIVERY: delivery,
    PDPA_REDIS_URL: `redis://127.0.0.1:${redis.port}`,
    PDPA_DATA_DIR: join(folder, 'data', name),
    PDPA_NAMESPACE: name,
    PDPA_HTTP_PORT: port,
    PDPA_WORKERS: 2,
  }
  const program = { command: process.execPath, args: ['--expose-gc', '--import', PROBE, PDPA, ...args], env }
  const running = launch(program, join(folder, `${name}.log`), { ipc: true })
  const samples = []
  let nextHeapAt = 0

  async function metrics() {
    const text = await within(
      'the metrics',
      fetch(`http://127.0.0.1:${port}/metrics`).then((got) => got.text()),
    )
    const total = (metric) =>
      text.split('\n').reduce((sum, line) => sum + (line.startsWith(metric) ? Number(line.split(' ').at(-1)) : 0), 0)
    return { delivered: total('pdpa_events_out_total'), rss: total('process_resident_memory_bytes') / MB }
  }

  async function liveHeap() {
    running.child.send('measure')
    const [threads] = await within('the size of the heap', once(running.child, 'message'))
    return threads.reduce((sum, bytes) => sum + bytes) / MB
  }

  /** Collections are forced only where the verdict looks, so that the peak is still the worker's own. */
  async function sample(progress, rss) {
    const due = isJudged(progress) && progress >= nextHeapAt
    if (due) nextHeapAt = progress + HEAP_EVERY
    samples.push({ progress, rss, heap: due ? await liveHeap() : undefined })
  }

  async function stop() {
    const how = await within('the worker to stop', running.stop('SIGTERM'))
    if (how !== 0) throw new Error(`the worker ended with ${how}`)
  }

  await until('the worker to start', () => {
    if (!running.isRunning()) throw new Error('the worker did not start')
    return metrics().catch(() => false)
  })
  return { metrics, sample, samples, stop }
}
