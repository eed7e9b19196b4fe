import { PdpaError } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import { collectHeaders } from '../../text/headers.ts'
import type { Payload } from '../../text/payload.ts'
import type { Resender } from '../carrier.ts'
import { BRIEF_RETRY, createClient, explain } from './client.ts'
import { producerConfig, sendThrough } from './kafkajs/producer.ts'
import { wireHeaders } from './requests.ts'
import { reread } from './reread.ts'
import type { KafkaSettings } from './settings.ts'

const bytesOf = (payload: Payload | null | undefined): Buffer | null =>
  payload === null || payload === undefined ? null : Buffer.from(payload)

/** An output would not do: it chooses the partition, and adds a header. */
export function openResender(settings: KafkaSettings, log: Log): Resender {
  const producer = createClient(settings, log).producer({
    ...producerConfig(settings),
    allowAutoTopicCreation: false,
    retry: BRIEF_RETRY,
  })
  return {
    reads: (lane) => settings.topics.includes(/^(.*)\/\d+$/.exec(lane)?.[1] ?? ''),
    async headersAt(lane, positions) {
      const [topic = '', partition] = lane.split('/')
      const records = await reread(settings, log, { topic, partition: Number(partition) }, positions).catch((cause) => {
        throw new PdpaError('carrier-failed', explain(settings, cause), { cause })
      })
      return new Map(records.map(({ offset, headers }) => [offset, collectHeaders(headers)]))
    },
    async resend(lane, records) {
      const [topic = '', partition] = lane.split('/')
      const messages = records.map(({ payload, key, headers, timestamp }) => ({
        timestamp,
        partition: Number(partition),
        value: bytesOf(payload),
        key: bytesOf(key),
        headers: wireHeaders(headers),
      }))
      try {
        await producer.connect()
        const rejection = await sendThrough(producer, settings, topic, messages)
        if (rejection) throw rejection.cause
      } catch (cause) {
        throw new PdpaError('carrier-failed', explain(settings, cause), { cause })
      }
    },
    close: () => producer.disconnect(),
  }
}
