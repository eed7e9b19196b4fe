import { PdpaError } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import type { Payload } from '../../text/payload.ts'
import type { Resender } from '../carrier.ts'
import { BRIEF_RETRY, createClient, explain } from './client.ts'
import { kafkajs } from './kafkajs/load.ts'
import type { KafkaSettings } from './settings.ts'

const bytesOf = (payload: Payload | null | undefined): Buffer | null =>
  payload === null || payload === undefined ? null : Buffer.from(payload)

/** An output would not do: it chooses the partition, adds a header, and cannot send a tombstone. */
export function openResender(settings: KafkaSettings, log: Log): Resender {
  const producer = createClient(settings, log).producer({
    createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
    allowAutoTopicCreation: false,
    retry: BRIEF_RETRY,
  })
  return {
    reads: (lane) => settings.topics.includes(/^(.*)\/\d+$/.exec(lane)?.[1] ?? ''),
    async resend(lane, records) {
      const [topic = '', partition] = lane.split('/')
      const messages = records.map(({ payload, key, headers }) => ({
        partition: Number(partition),
        value: bytesOf(payload),
        key: bytesOf(key),
        headers,
      }))
      try {
        await producer.connect()
        const answers = await producer.send({ topic, acks: -1, timeout: settings.requestTimeoutMs, messages })
        // kafkajs passes over a partition that does not exist, and reports no error.
        if (answers.length === 0) throw new Error(`there is no partition ${lane}`)
      } catch (cause) {
        throw new PdpaError('carrier-failed', explain(settings, cause), { cause })
      }
    },
    close: () => producer.disconnect(),
  }
}
