// A Kafka and a Redis of a run's own, which it may kill.
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { Redis } from 'ioredis'
import kafkajs from 'kafkajs'
import { kafka } from '../../scripts/services/kafka.js'
import { redis } from '../../scripts/services/redis.js'
import { launch } from './processes.js'
import { until } from './waiting.js'

/** A small broker that is soon back after a crash. */
const BROKER = {
  'broker.session.timeout.ms': 4000,
  'broker.heartbeat.interval.ms': 250,
  'num.network.threads': 1,
  'num.io.threads': 2,
  'auto.create.topics.enable': false,
  'log.cleaner.dedupe.buffer.size': 2 ** 22,
}

async function startServer(service, folder, port, prepare) {
  const home = join(folder, 'data', service.name)
  mkdirSync(home, { recursive: true })
  const [program, logFile] = [prepare(home), join(folder, `${service.name}.log`)]
  let running

  async function start() {
    running = launch(program, logFile)
    await until(`${service.name} to start`, () => {
      if (!running.isRunning()) throw new Error(`${service.name} did not start; see ${logFile}`)
      return service.answers(port)
    })
  }
  await start()
  return { port, start, stop: (signal) => running.stop(signal) }
}

/** With `proxyPort`, clients that come in through `behindProxy` are told that the broker is at the proxy. */
export async function startKafka(folder, nextPort, proxyPort) {
  const [port, controller, behindProxy] = [nextPort(), nextPort(), nextPort()]
  const listeners = (proxied) => `PLAINTEXT://127.0.0.1:${port},PROXIED://127.0.0.1:${proxied}`
  const properties = {
    ...BROKER,
    listeners: `${listeners(behindProxy)},CONTROLLER://127.0.0.1:${controller}`,
    'advertised.listeners': listeners(proxyPort ?? behindProxy),
    'listener.security.protocol.map': 'PLAINTEXT:PLAINTEXT,PROXIED:PLAINTEXT,CONTROLLER:PLAINTEXT',
  }
  const server = await startServer(kafka, folder, port, (home) => {
    const program = kafka.prepare(home, port, { properties })
    return { ...program, args: ['-XX:+UseSerialGC', ...program.args] }
  })
  const address = `127.0.0.1:${port}`
  const client = new kafkajs.Kafka({ brokers: [address], logLevel: 0, connectionTimeout: 30_000 })

  /** Takes the number of partitions by topic. */
  async function createTopics(partitions) {
    const admin = client.admin()
    const topics = Object.entries(partitions).map(([topic, numPartitions]) => ({ topic, numPartitions }))
    await admin.connect()
    await admin.createTopics({ topics, waitForLeaders: false, timeout: 30_000 })
    for (const { topic } of topics)
      await until(`the topic ${topic}`, () => admin.fetchTopicOffsets(topic).catch(() => false))
    await admin.disconnect()
  }

  async function growTopic(topic, count) {
    const admin = client.admin()
    await admin.connect()
    await admin.createPartitions({ topicPartitions: [{ topic, count }], timeout: 30_000 })
    await admin.disconnect()
  }
  return { ...server, address, behindProxy, client, createTopics, growTopic }
}

/** Its client's commands wait through a restart. */
export async function startRedis(folder, nextPort) {
  const port = nextPort()
  const server = await startServer(redis, folder, port, (home) => redis.prepare(home, port))
  const client = new Redis(port, '127.0.0.1', { protocol: 2, maxRetriesPerRequest: null, retryStrategy: () => 100 })
  client.on('error', () => {})
  return { ...server, client }
}
