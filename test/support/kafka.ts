import Module from 'node:module'
import type { Message } from 'kafkajs'
import { onTestFinished, vi } from 'vitest'
import { RDKAFKA_PATH } from '../../scripts/rdkafka.js'
import '../../src/carriers/kafka/client.ts'
import { rawRecords } from '../../src/carriers/kafka/driver.ts'
import { kafkajs } from '../../src/carriers/kafka/kafkajs/load.ts'
import { parcelIn } from '../../src/carriers/kafka/kafkajs/mend.ts'
import { handler } from './cli.ts'
import { BROKER, describeWith, eventually, type Need, unique } from './services.ts'

export interface Received {
  key: string | undefined
  id: string
  headers: Record<string, string>
  partition: number
  raw: Pick<Message, 'key' | 'headers'>
  text: string
  event: Record<string, unknown>
}

export type Driver = 'kafkajs' | 'node-rdkafka'

/** The environment of a worker that uses the driver. */
export const using = (driver: Driver) => ({ PDPA_KAFKA_DRIVER: driver, NODE_PATH: RDKAFKA_PATH })

/** Lets this process load node-rdkafka from the cache. Node reads NODE_PATH only at its start, or when told. */
export function reachRdkafka() {
  vi.stubEnv('NODE_PATH', RDKAFKA_PATH)
  Module._initPaths()
  vi.unstubAllEnvs()
}

export function describeEachDriver(needs: Need[], name: string, suite: (driver: Driver) => void) {
  describeWith(needs, `${name}, on kafkajs`, () => suite('kafkajs'))
  describeWith([...needs, 'node-rdkafka'], `${name}, on node-rdkafka`, () => suite('node-rdkafka'))
}

function jsonOrNothing(text: string) {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** A client of the real broker, closed at the end of the test. */
export async function connectKafka(broker = BROKER) {
  const kafka = new kafkajs.Kafka({ brokers: [broker], logLevel: 0, retry: { retries: 10, initialRetryTime: 100 } })
  const createPartitioner = kafkajs.Partitioners.DefaultPartitioner
  const [admin, producer] = [kafka.admin(), kafka.producer({ createPartitioner })]
  await Promise.all([admin.connect(), producer.connect()])
  onTestFinished(async () => void (await Promise.all([admin.disconnect(), producer.disconnect()])))

  return {
    admin,
    client: kafka,

    async createTopic(numPartitions = 1, topic = unique('topic'), config: Record<string, string> = {}) {
      const configEntries = Object.entries(config).map(([name, value]) => ({ name, value }))
      await admin.createTopics({ topics: [{ topic, numPartitions, configEntries }], waitForLeaders: false })
      await eventually(() => admin.fetchTopicOffsets(topic))
      return topic
    },

    async send(topic: string, messages: Message[], { gzip = false } = {}) {
      const compression = kafkajs.CompressionTypes[gzip ? 'GZIP' : 'None']
      for (let start = 0; start < messages.length; start += 2000)
        await producer.send({ topic, compression, messages: messages.slice(start, start + 2000) })
    },

    /** Sends in a transaction of its own, which is left open. */
    async beginSending(topic: string, messages: Message[]) {
      const sender = kafka.producer({ transactionalId: unique('sender'), createPartitioner })
      onTestFinished(() => sender.disconnect())
      await sender.connect()
      const transaction = await sender.transaction()
      await transaction.send({ topic, messages })
      return transaction
    },

    /** The list keeps growing as records arrive. */
    async watch(topic: string) {
      const received: Received[] = []
      const consumer = kafka.consumer({ groupId: unique('watcher'), maxWaitTimeInMs: 100 })
      // Our kafkajs does not restart after a failed join, which is common while a new broker's coordinator is loading.
      const stopRestarting = consumer.on(consumer.events.CRASH, ({ payload }) => payload.restart || run())
      onTestFinished(() => {
        stopRestarting()
        return consumer.disconnect()
      })
      await consumer.connect()
      await consumer.subscribe({ topics: [topic], fromBeginning: true })
      const run = () =>
        consumer.run({
          autoCommit: false,
          async eachBatch({ batch }) {
            for (const { key, value, headers } of recordsIn(batch)) {
              received.push({
                key: key?.toString(),
                id: String(headers['pdpa-id']),
                headers: Object.fromEntries(
                  Object.entries(headers).map(([name, text]) => [name, String([text].flat().at(-1))]),
                ),
                partition: batch.partition,
                raw: { key, value, headers },
                text: String(value),
                event: jsonOrNothing(String(value)),
              })
            }
          },
        })
      await run()
      return received
    },

    async groupOffsets(groupId: string, topic: string) {
      const [{ partitions }] = await admin.fetchOffsets({ groupId, topics: [topic] })
      return partitions.sort((a, b) => a.partition - b.partition).map(({ offset }) => Number(offset))
    },
  }
}

/** The records of a fetch, with their headers as kafkajs would give them. */
export function recordsIn(batch) {
  const byName = (headers) => {
    const lists = new Map<string, Buffer[]>()
    for (const [name, value] of headers) lists.get(name)?.push(value) ?? lists.set(name, [value])
    return Object.fromEntries(Array.from(lists, ([name, list]) => [name, list.length > 1 ? list : list[0]]))
  }
  return parcelIn(batch)
    .parts.flatMap(rawRecords)
    .map((one) => ({ ...one, headers: byName(one.headers) }))
}

export const record = (fields: object, partition = 0): Message => ({
  partition,
  value: JSON.stringify({ name: 'In', ...fields }),
})

export const EARLIEST = { kafkaProperties: [['auto.offset.reset', 'earliest']] }

export const kafkaIn = (topic: string, groupId: string, more: object = {}) =>
  handler('KAFKA', { bootstrapServers: BROKER, consumerTopicList: [topic], groupId, ...more })

export const kafkaOut = (producerTopic: string, more: object = {}, rest: object = {}) =>
  handler('KAFKA', { bootstrapServers: BROKER, producerTopic, ...more }, rest)

/** Outputs are at least once, and their id tells a repeat. */
export const withoutRepeats = (received: Received[]) => [...new Map(received.map((item) => [item.id, item])).values()]
