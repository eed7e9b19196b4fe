import type { Log } from '../../../ops/log.ts'
import { BRIEF_RETRY, createClient } from '../client.ts'
import type { GroupConsumer, GroupListener } from '../driver.ts'
import type { KafkaSettings } from '../settings.ts'
import { asOffset } from './admin.ts'
import { rangeAssigner } from './assigner.ts'
import { parcelIn } from './mend.ts'
import { createTransactional } from './transactional.ts'

export function createConsumer(settings: KafkaSettings, log: Log, listener: GroupListener): GroupConsumer {
  const consumer = createClient(settings, log).consumer({
    groupId: settings.groupId,
    rackId: settings.rack,
    sessionTimeout: settings.sessionTimeoutMs,
    rebalanceTimeout: settings.rebalanceTimeoutMs,
    heartbeatInterval: settings.heartbeatMs,
    metadataMaxAge: settings.metadataMaxAgeMs,
    maxWaitTimeInMs: settings.fetch.waitMs,
    minBytes: settings.fetch.minBytes,
    maxBytes: settings.fetch.maxBytes,
    maxBytesPerPartition: settings.fetch.maxPartitionBytes,
    readUncommitted: settings.readUncommitted,
    allowAutoTopicCreation: false,
    partitionAssigners: [rangeAssigner(settings.readsAll)],
    retry: { ...BRIEF_RETRY, retries: 6, restartOnFailure: async () => false },
  })
  consumer.on(consumer.events.CRASH, ({ payload }) => listener.failed(payload.error))
  consumer.on(consumer.events.REBALANCING, () => listener.revoked())
  consumer.on(consumer.events.GROUP_JOIN, ({ payload: { memberAssignment } }) =>
    listener.assigned(
      Object.entries(memberAssignment).flatMap(([topic, ids]) => ids.map((partition) => ({ topic, partition }))),
    ),
  )

  let left = false
  return {
    async join(topics) {
      await consumer.connect()
      await consumer.subscribe({ topics: [...topics] })
      if (!left) {
        await consumer.run({
          autoCommit: false,
          async eachBatch({ batch, isStale }) {
            if (isStale()) return
            const { parts, from, next } = parcelIn(batch)
            for (const records of parts) listener.fetched(batch, records, Number(batch.highWatermark))
            listener.passed(batch, from, next)
          },
        })
      }
      // A consumer that was told to leave while it was joining would otherwise keep its partitions.
      if (left) await consumer.disconnect()
    },
    commit: (positions) => consumer.commitOffsets(positions.map((at) => ({ topic: at.topic, ...asOffset(at) }))),
    seek: ({ topic, partition }, offset) => consumer.seek({ topic, partition, offset: String(offset) }),
    setFetching: ({ topic, partition }, fetching) =>
      consumer[fetching ? 'resume' : 'pause']([{ topic, partitions: [partition] }]),
    createTransactional: (producing, at) => createTransactional(producing, log, settings.groupId, at),
    leave() {
      left = true
      return consumer.disconnect()
    },
  }
}
