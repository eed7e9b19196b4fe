// A Kafka and a Redis of a run's own, which it may kill.
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { Redis } from 'ioredis'
import kafkajs from 'kafkajs'
import { kafka, newClusterId } from '../../scripts/services/kafka.js'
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

/** Each broker is a controller too, and has a replica of every partition. */
const replicated = (count) => ({
  'default.replication.factor': count,
  'offsets.topic.replication.factor': count,
  'transaction.state.log.replication.factor': count,
  'min.insync.replicas': Math.ceil(count / 2),
  'transaction.state.log.min.isr': Math.ceil(count / 2),
})

/** Starts a broker for each of `proxyPorts`. Clients that come in through its `behindProxy` are told that it is at the proxy. */
export async function startKafka(folder, nextPort, proxyPorts = [undefined]) {
  const nodes = proxyPorts.map((proxy, index) => {
    return { id: index + 1, port: nextPort(), controller: nextPort(), behindProxy: nextPort(), proxy }
  })
  const [clusterId, isAlone] = [newClusterId(), nodes.length === 1]

  async function startBroker({ id, port, controller, behindProxy, proxy = behindProxy }) {
    const listeners = (proxied) => `PLAINTEXT://127.0.0.1:${port},PROXIED://127.0.0.1:${proxied}`
    const properties = {
      ...BROKER,
      ...replicated(nodes.length),
      'node.id': id,
      'controller.quorum.voters': nodes.map((node) => `${node.id}@127.0.0.1:${node.controller}`).join(),
      listeners: `${listeners(behindProxy)},CONTROLLER://127.0.0.1:${controller}`,
      'advertised.listeners': listeners(proxy),
      'listener.security.protocol.map': 'PLAINTEXT:PLAINTEXT,PROXIED:PLAINTEXT,CONTROLLER:PLAINTEXT',
    }
    const server = await startServer({ ...kafka, name: isAlone ? 'kafka' : `kafka-${id}` }, folder, port, (home) => {
      const program = kafka.prepare(home, port, { properties, clusterId, heap: isAlone ? undefined : '384m' })
      return { ...program, args: ['-XX:+UseSerialGC', ...program.args] }
    })
    return { ...server, id, behindProxy }
  }
  const brokers = await Promise.all(nodes.map(startBroker))
  const addresses = nodes.map(({ port }) => `127.0.0.1:${port}`)
  const client = new kafkajs.Kafka({ brokers: addresses, logLevel: 0, connectionTimeout: 30_000 })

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

  /** Of all topics, Kafka's own included. */
  async function partitions() {
    const admin = client.admin()
    await admin.connect()
    const { topics } = await admin.fetchTopicMetadata().finally(admin.disconnect)
    return topics.flatMap(({ name, partitions }) => partitions.map((partition) => ({ ...partition, topic: name })))
  }

  const isInSync = async () => (await partitions()).every(({ isr }) => isr.length === brokers.length)
  const inSync = () => until('every replica to be in sync', () => isInSync().catch(() => false))
  return { brokers, address: addresses.join(), client, createTopics, growTopic, partitions, inSync }
}

/** Its client's commands wait through a restart. */
export async function startRedis(folder, nextPort) {
  const port = nextPort()
  const server = await startServer(redis, folder, port, (home) => redis.prepare(home, port))
  const client = new Redis(port, '127.0.0.1', { protocol: 2, maxRetriesPerRequest: null, retryStrategy: () => 100 })
  client.on('error', () => {})
  return { ...server, client }
}
