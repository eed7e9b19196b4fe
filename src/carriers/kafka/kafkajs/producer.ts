import type { Producer, ProducerConfig } from 'kafkajs'
import type { Log } from '../../../ops/log.ts'
import { BRIEF_RETRY, createClient } from '../client.ts'
import type { OutgoingRecord, RecordProducer, Rejection } from '../driver.ts'
import type { KafkaSettings } from '../settings.ts'
import { hasType } from './errors.ts'
import { kafkajs } from './load.ts'

const REJECTIONS = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE', 'INVALID_RECORD']

export const producerConfig = (settings: KafkaSettings): ProducerConfig => ({
  // This partitioner hashes keys as Java's does.
  createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
  metadataMaxAge: settings.metadataMaxAgeMs,
})

export async function sendThrough(
  sender: Pick<Producer, 'send'>,
  settings: KafkaSettings,
  topic: string,
  records: readonly OutgoingRecord[],
): Promise<Rejection | undefined> {
  const compression = kafkajs.CompressionTypes[settings.compression === 'gzip' ? 'GZIP' : 'None']
  try {
    await sender.send({ topic, acks: -1, timeout: settings.requestTimeoutMs, compression, messages: [...records] })
    return undefined
  } catch (cause) {
    if (!hasType(cause, REJECTIONS)) throw cause
    return { indexes: [...records.keys()], cause }
  }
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
