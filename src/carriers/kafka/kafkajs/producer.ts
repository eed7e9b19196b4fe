import kafkajs from 'kafkajs'
import type { Log } from '../../../ops/log.ts'
import { BRIEF_RETRY, createClient } from '../client.ts'
import type { RecordProducer } from '../driver.ts'
import type { KafkaSettings } from '../settings.ts'

const REJECTIONS = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE', 'INVALID_RECORD']

function isRejection(error: unknown): boolean {
  return (
    error instanceof Error && (('type' in error && REJECTIONS.includes(String(error.type))) || isRejection(error.cause))
  )
}

export function createProducer(settings: KafkaSettings, log: Log): RecordProducer {
  const producer = createClient(settings, log).producer({
    // This partitioner hashes keys as Java's does.
    createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    metadataMaxAge: settings.metadataMaxAgeMs,
    retry: BRIEF_RETRY,
  })
  if (!['none', 'gzip'].includes(settings.compression))
    log.warn(`compression.type is ignored: only node-rdkafka writes ${settings.compression}`)
  const compression = kafkajs.CompressionTypes[settings.compression === 'gzip' ? 'GZIP' : 'None']
  const request = { topic: settings.producerTopic, acks: -1, timeout: settings.requestTimeoutMs, compression }

  return {
    connect: () => producer.connect(),
    async send(records) {
      try {
        await producer.send({ ...request, messages: [...records] })
        return undefined
      } catch (cause) {
        if (!isRejection(cause)) throw cause
        return { indexes: [...records.keys()], cause }
      }
    },
    close: () => producer.disconnect(),
  }
}
