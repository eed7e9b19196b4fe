import { randomUUID } from 'node:crypto'
import { PassThrough } from 'node:stream'
import { PdpaError } from '../../errors/errors.ts'
import type { CarrierSetup, InputRecord } from '../carrier.ts'
import { BRIEF_RETRY, createClient, explain } from './client.ts'
import { partitionName, rawRecords } from './driver.ts'
import { parcelIn } from './kafkajs/mend.ts'
import { type KafkaParameters, kafkaSettings } from './settings.ts'

/** How long the broker may go without showing us anything new. */
const STALL_MS = 30_000

export interface PartitionBatch {
  readonly name: string
  readonly records: InputRecord[]
}

/** Reads in a group of its own, and commits nothing. */
export async function* readOutputTopic(setup: CarrierSetup, since: number | undefined): AsyncGenerator<PartitionBatch> {
  const settings = kafkaSettings(setup as CarrierSetup<KafkaParameters>)
  const topic = settings.producerTopic
  const client = createClient(settings, setup.log)
  const admin = client.admin({ retry: BRIEF_RETRY })
  const groupId = `pdpa-reader-${randomUUID()}`
  const consumer = client.consumer({
    groupId,
    allowAutoTopicCreation: false,
    maxWaitTimeInMs: 200,
    retry: { ...BRIEF_RETRY, restartOnFailure: async () => false },
  })
  const batches = new PassThrough({ objectMode: true, highWaterMark: 1 })
  let stall: NodeJS.Timeout | undefined
  try {
    await admin.connect()
    if (!(await admin.listTopics()).includes(topic)) throw new Error(`there is no topic "${topic}"`)
    const ranges = await admin.fetchTopicOffsets(topic)
    const later = since === undefined ? [] : await admin.fetchTopicOffsetsByTimestamp(topic, since)
    const startOf = (partition: number, low: string): string =>
      later.find((found) => found.partition === partition)?.offset ?? low
    const open = ranges.filter(({ partition, low, high }) => Number(startOf(partition, low)) < Number(high))
    const ends = new Map(open.map(({ partition, high }) => [partition, Number(high)]))
    if (ends.size === 0) return

    // A slow reader of our output is no stall.
    stall = setInterval(
      () => batches.readableLength === 0 && batches.destroy(new Error('the topic stopped short of its end')),
      STALL_MS,
    )
    consumer.on(consumer.events.CRASH, ({ payload }) => batches.destroy(payload.error))
    // This also comes for a batch that holds only the markers of transactions.
    consumer.on(consumer.events.END_BATCH_PROCESS, ({ payload: { partition, lastOffset } }) => {
      stall?.refresh()
      if (Number(lastOffset) + 1 >= (ends.get(partition) ?? 0) && ends.delete(partition) && ends.size === 0)
        batches.end()
    })
    await consumer.connect()
    await consumer.subscribe({ topic, fromBeginning: true })
    await consumer.run({
      autoCommit: false,
      eachBatch: ({ batch }) => {
        const { partition } = batch
        const wanted = parcelIn(batch)
          .parts.flatMap(rawRecords)
          .filter(({ offset }) => offset < (ends.get(partition) ?? 0) && offset >= Number(startOf(partition, '0')))
        const records = wanted.map(({ offset, value }) => ({ position: offset, payload: String(value) }))
        if (records.length === 0) return Promise.resolve()
        return new Promise((resolve) =>
          batches.write({ name: partitionName({ topic, partition }), records }, () => resolve()),
        )
      },
    })
    for (const { partition, offset } of later) consumer.seek({ topic, partition, offset })
    yield* batches
  } catch (cause) {
    throw new PdpaError('carrier-failed', explain(settings, cause), { cause })
  } finally {
    clearInterval(stall)
    await Promise.allSettled([admin.disconnect(), consumer.disconnect()])
  }
}
