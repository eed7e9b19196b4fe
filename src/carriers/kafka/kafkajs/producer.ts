import type { Message, Producer, ProducerConfig } from 'kafkajs'
import type { Log } from '../../../ops/log.ts'
import { BRIEF_RETRY, createClient } from '../client.ts'
import type { Outgoing, RecordProducer, Rejection } from '../driver.ts'
import type { KafkaSettings } from '../settings.ts'
import { errorOf, kafkajs, layouts } from './load.ts'

export const producerConfig = (settings: KafkaSettings): ProducerConfig => ({
  // It is never asked, since we lay the records out ourselves. Without one, kafkajs warns.
  createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
  metadataMaxAge: settings.metadataMaxAgeMs,
})

export async function sendThrough(
  sender: Pick<Producer, 'send'>,
  settings: KafkaSettings,
  topic: string,
  records: readonly Outgoing[],
): Promise<Rejection | undefined> {
  const compression = kafkajs.CompressionTypes[settings.compression === 'gzip' ? 'GZIP' : 'None']
  const messages = [...records] as Message[]
  const answers = await sender.send({ topic, acks: -1, timeout: settings.requestTimeoutMs, compression, messages })
  const codes = new Map(answers.map(({ partition, errorCode }) => [partition, errorCode]))
  const indexes: number[] = []
  let cause: Error | undefined
  const { batches = {}, partitions = [] } = layouts.get(messages) ?? {}
  if (Object.keys(batches).every((partition) => codes.get(Number(partition)) === 0)) return undefined
  for (const [index, partition] of partitions.entries()) {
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
    send: (records, topic = settings.producerTopic) => sendThrough(producer, settings, topic, records),
    close: () => producer.disconnect(),
  }
}
