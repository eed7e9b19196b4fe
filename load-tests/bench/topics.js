// The topics of the Kafka rows, which Kafka's Java client writes and reads.
import kafkajs from 'kafkajs'
import { LIGHT_JVM } from '../../scripts/services/kafka.js'
import { checkPartitions } from './check.js'
import { java } from './java.js'
import { readLines } from './json-lines.js'
import { here, start } from './programs.js'

export const PARTITIONS = 4

/** What the Java programs and pdpa's handlers are told: `JSON`, or the file of an Avro schema. */
export const JSON_FORMAT = { name: 'JSON', input: 'JSON', output: 'JSON' }
export const AVRO_FORMAT = { name: 'Avro', input: here('models/sale.avsc'), output: here('models/counted.avsc') }

export async function connected(run, client) {
  run.defer(() => client.disconnect())
  await client.connect()
  return client
}

/** Runs a method of Topics.java to its end. A light JVM leaves the cores to the contestant. */
export async function topicsTool(run, method, ...args) {
  const { address } = await run.kafka()
  await start(run, await java(run, ...LIGHT_JVM, 'Topics', method, address, ...args)).end()
}

/** It is written once for a session, and every contestant reads it with a group of its own. */
export function salesTopic(run, { workload: { keys }, format, compression }, events) {
  const topic = `sales-${format.name}-${compression}-${keys}-${events}`
  return run.once(topic, async () => {
    await (await run.kafka()).createTopics({ [topic]: PARTITIONS })
    await topicsTool(run, 'fill', topic, format.input, compression, keys, events)
    return topic
  })
}

const partitioner = kafkajs.Partitioners.DefaultPartitioner()
const partitionMetadata = Array.from({ length: PARTITIONS }, (_, partitionId) => ({ partitionId, leader: 0 }))
const partitionOf = (key) => partitioner({ partitionMetadata, message: { key } })

/** Returns the number of committed outputs. */
export async function checkTopic(run, topic, { workload, format }, events) {
  const file = run.path('outputs.jsonl')
  await topicsTool(run, 'dump', topic, format.output, file)
  return checkPartitions(readLines(file), workload, events, partitionOf)
}
