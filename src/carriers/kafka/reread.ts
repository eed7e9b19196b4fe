// Fetches single records of a partition again, in a group of its own that commits nothing.

import { randomUUID } from 'node:crypto'
import { causesOf } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import type { RawRecord } from '../../text/record-block.ts'
import { BRIEF_RETRY, createClient } from './client.ts'
import { type GroupConsumer, type Partition, rawRecords } from './driver.ts'
import { createConsumer } from './kafkajs/consumer.ts'
import type { KafkaSettings } from './settings.ts'

/** How long the broker may go without showing us anything new. */
const STALL_MS = 30_000

/** Leaves out the records that are no longer in the log, and all of them if the broker allows us no such group. */
export async function reread(
  settings: KafkaSettings,
  log: Log,
  at: Partition,
  offsets: readonly number[],
): Promise<RawRecord[]> {
  const admin = createClient(settings, log).admin({ retry: BRIEF_RETRY })
  const ranges = await admin
    .connect()
    .then(() => admin.fetchTopicOffsets(at.topic))
    .finally(() => admin.disconnect())
  const { low = 0, high = 0 } = ranges.find(({ partition }) => partition === at.partition) ?? {}
  const wanted = offsets.filter((offset) => offset >= Number(low) && offset < Number(high)).sort((a, b) => a - b)
  if (wanted.length === 0) return []
  return fetchEach(settings, log, at, wanted).catch((error) => {
    if (causesOf(error).some((cause) => Object(cause).type === 'GROUP_AUTHORIZATION_FAILED')) return []
    throw error
  })
}

/** `offsets` rise, and are in the log. */
function fetchEach(settings: KafkaSettings, log: Log, at: Partition, offsets: number[]): Promise<RawRecord[]> {
  const found: RawRecord[] = []
  const wanted = new Set(offsets)
  // These records have been read once, so they are committed, and an open transaction must not hide them.
  const own = { ...settings, groupId: `pdpa-reader-${randomUUID()}`, readUncommitted: true }
  let consumer: GroupConsumer
  let stall: NodeJS.Timeout

  return new Promise<RawRecord[]>((resolve, reject) => {
    function seekFrom(next: number): void {
      const offset = offsets.find((candidate) => candidate >= next)
      if (offset === undefined) resolve(found)
      else consumer.seek(at, offset)
      stall.refresh()
    }
    stall = setTimeout(() => reject(new Error('the records did not come')), STALL_MS)
    consumer = createConsumer(own, log, {
      assigned(partitions) {
        for (const other of partitions) consumer.setFetching(other, other.partition === at.partition)
        seekFrom(0)
      },
      revoked() {},
      fetched: (_from, records) =>
        void found.push(...rawRecords(records).filter(({ offset }) => wanted.delete(offset))),
      passed: (_from, _first, next) => seekFrom(next),
      failed: reject,
    })
    consumer.join([at.topic]).catch(reject)
  }).finally(() => {
    clearTimeout(stall)
    return consumer.leave()
  })
}
