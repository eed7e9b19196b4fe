// pdpa counts sales from Kafka in Redis, and posts each to its branch's URL, which may be out of order for a minute.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { until } from '../../support/waiting.js'
import { inKeyOrder } from '../check.js'
import { between, handler, pdpaRun, start } from '../programs.js'
import { median } from '../race.js'
import { connected, PARTITIONS } from '../topics.js'
import { COUNTER, sale } from '../workloads.js'

const WORKLOAD = { ...COUNTER, model: 'addressed-counter.apex' }
const FAILING_BRANCH = 'branch-0'
const WARM_UP_EVENTS = 50_000
const MINUTE_MS = 60_000
const SAMPLES = 60
/** Well above what the lanes may have undelivered between them, so that they never wait for input. */
const BACKLOG = 80_000
const CHUNK = 2000
const MB = 2 ** 20

async function startReceiver(run) {
  const receiver = { url: '', failing: false, taken: 0, ofOthers: 0, refused: 0, error: undefined }
  const check = inKeyOrder(WORKLOAD)
  async function take(request) {
    const event = await json(request)
    if (request.url !== `/${event.branch}`) throw new Error(`a sale of ${event.branch} came to ${request.url}`)
    if (receiver.failing && event.branch === FAILING_BRANCH) {
      receiver.refused++
      return 503
    }
    check(event)
    receiver.taken++
    if (event.branch !== FAILING_BRANCH) receiver.ofOthers++
    return 204
  }
  const server = createServer({ keepAliveTimeout: 0 }, (request, response) =>
    take(request).then(
      (status) => response.writeHead(status).end(),
      (error) => {
        receiver.error ??= error
      },
    ),
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  run.defer(() => server.close().closeAllConnections())
  receiver.url = `http://127.0.0.1:${server.address().port}`
  return receiver
}

/** The rate is not known beforehand, so the topic is topped up. Returns the function that does it, and the count. */
async function openTopic(run, kafka, receiver) {
  const topic = run.name
  await kafka.createTopics({ [topic]: PARTITIONS })
  const producer = await connected(run, kafka.client.producer({ idempotent: true }))
  let sent = 0
  return async () => {
    for (const goal = receiver.taken + BACKLOG; sent < goal; sent += CHUNK) {
      const sales = Array.from({ length: CHUNK }, (_, index) => sale(sent + index, WORKLOAD.keys))
      await producer.send({
        topic,
        messages: sales.map((event) => ({ key: event.branch, value: JSON.stringify(event) })),
      })
    }
    return sent
  }
}

async function sizes(run, redis) {
  const metrics = await (await fetch(`http://127.0.0.1:${run.ports.probes}/metrics`)).text()
  const keys = await redis.client.keys('pdpa:{default}:outbox*')
  const bytes = await Promise.all(keys.map((key) => redis.client.memory('USAGE', key, 'SAMPLES', 0)))
  return {
    memory: /^process_resident_memory_bytes (\d+)/m.exec(metrics)[1] / MB,
    outbox: bytes.reduce((sum, each) => sum + each, 0) / MB,
  }
}

function program(run, kafka, redis, receiver) {
  const kafkaProperties = [['auto.offset.reset', 'earliest']]
  const topic = { bootstrapServers: kafka.address, groupId: run.name, consumerTopicList: [run.name], kafkaProperties }
  const config = between(handler('KAFKA', topic), handler('RESTCLIENT', { url: `${receiver.url}/{branch}` }))
  const env = { PDPA_REDIS_URL: `redis://127.0.0.1:${redis.port}`, PDPA_HTTP_PORT: run.ports.probes }
  return pdpaRun(run, WORKLOAD, config, { ...env, PDPA_DATA_DIR: run.path('data') })
}

export const pdpaToReceiver = (name, { fails }) => ({
  name: `pdpa, ${name}`,
  async measure(run) {
    const [kafka, redis, receiver] = [await run.kafka(), await run.redis(), await startReceiver(run)]
    // The server is the benchmark's own.
    await redis.client.flushall()
    const topUp = await openTopic(run, kafka, receiver)
    let sent = await topUp()
    const worker = start(run, program(run, kafka, redis, receiver))
    async function hasTaken(events) {
      if (receiver.error) throw receiver.error
      if (!worker.isRunning()) throw await worker.endedEarly()
      return receiver.taken >= events
    }
    await until('the warm-up', () => topUp().then(() => hasTaken(run.scaled(WARM_UP_EVENTS))))

    receiver.failing = fails
    const [began, before, samples] = [performance.now(), receiver.ofOthers, []]
    while (samples.length < SAMPLES && (await hasTaken(0))) {
      sent = await topUp()
      await sleep(Math.max(0, began + (run.scaled(MINUTE_MS) * (samples.length + 1)) / SAMPLES - performance.now()))
      samples.push(await sizes(run, redis))
    }
    const rate = (1000 * (receiver.ofOthers - before)) / (performance.now() - began)
    receiver.failing = false

    await until('every sale to arrive', () => hasTaken(sent))
    await worker.end('SIGTERM')
    if (receiver.error) throw receiver.error
    if (fails && receiver.refused === 0) throw new Error('no call was refused')
    const [early, late] = [samples.slice(0, SAMPLES / 3), samples.slice(-SAMPLES / 3)]
    const typical = (part, figure) => median(part.map((sample) => sample[figure]))
    return {
      events: sent,
      rate,
      earlyMemory: typical(early, 'memory'),
      lateMemory: typical(late, 'memory'),
      earlyOutbox: typical(early, 'outbox'),
      lateOutbox: typical(late, 'outbox'),
    }
  },
})
