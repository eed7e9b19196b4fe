import type { Message, PartitionerArgs, Producer, ProducerConfig } from 'kafkajs'
import type { Log } from '../../../ops/log.ts'
import { BRIEF_RETRY, createClient } from '../client.ts'
import type { OutgoingRecord, RecordProducer, Rejection } from '../driver.ts'
import type { KafkaSettings } from '../settings.ts'
import { errorOf, kafkajs } from './load.ts'

type Placed = OutgoingRecord & { partition?: number }

/** Notes the partition in the record. kafkajs asks again when it retries, and we must know where each record went. */
function createPartitioner(): (args: PartitionerArgs) => number {
  // This partitioner hashes keys as Java's does.
  const byKey = kafkajs.Partitioners.DefaultPartitioner()
  return (args) => {
    const record = args.message as Placed
    record.partition ??= record.spread === undefined ? byKey(args) : record.spread % args.partitionMetadata.length
    return record.partition
  }
}

export const producerConfig = (settings: KafkaSettings): ProducerConfig => ({
  createPartitioner,
  metadataMaxAge: settings.metadataMaxAgeMs,
})

export async function sendThrough(
  sender: Pick<Producer, 'send'>,
  settings: KafkaSettings,
  topic: string,
  records: readonly Placed[],
): Promise<Rejection | undefined> {
  const compression = kafkajs.CompressionTypes[settings.compression === 'gzip' ? 'GZIP' : 'None']
  const messages = [...records] as Message[]
  const answers = await sender.send({ topic, acks: -1, timeout: settings.requestTimeoutMs, compression, messages })
  const codes = new Map(answers.map(({ partition, errorCode }) => [partition, errorCode]))
  const indexes: number[] = []
  let cause: Error | undefined
  for (const [index, { partition = -1 }] of records.entries()) {
    const code = codes.get(partition)
    // kafkajs passes over a partition that it does not know, or whose leader has moved to a broker that has answered.
    if (code === undefined) throw new Error(`nothing was written to ${topic}/${partition}`)
    if (code === 0) continue
    indexes.push(index)
    cause ??= errorOf(code)
  }
  return cause && { indexes, cause }
}

export function createProducer(settings: KafkaSettings, log: Log): RecordProducer {
  const producer = createClient(settings, log).producer({ ...producerConfig(settings), retry: BRIEF_RETRY })
  if (!['none', 'gzip'].includes(settings.compression))
    log.warn(`compression.type is ignored: only node-rdkafka writes ${settings.compression}`)
  return {
    connect: () => producer.connect(),
    send: (records) => sendThrough(producer, settings, settings.producerTopic, records),
    close: () => producer.disconnect(),
  }
}
