import { createRequire } from 'node:module'
import type { ConnectionOptions } from 'node:tls'
import kafkajs, { type Admin, type Kafka } from 'kafkajs'
import { messageOf } from '../../errors/errors.ts'
import type { Log } from '../../ops/log.ts'
import type { LogBounds } from '../carrier.ts'
import { registerCodecs } from './codecs.ts'
import type { Tls } from './security.ts'
import type { KafkaSettings } from './settings.ts'

/** We retry above kafkajs, where it can be seen and stopped. Its own few retries ride out a change of leader. */
export const BRIEF_RETRY = { retries: 3, initialRetryTime: 100, maxRetryTime: 1000 }

interface RequestQueue {
  readonly pending: readonly unknown[]
  scheduleCheckPendingRequests(): void
}

/** kafkajs 2.2.4 sets a 1 ms timer again and again on every idle connection. */
function stopIdlePolling(): void {
  const { prototype }: { prototype: RequestQueue } = createRequire(import.meta.url)('kafkajs/src/network/requestQueue')
  const schedule = prototype.scheduleCheckPendingRequests
  prototype.scheduleCheckPendingRequests = function (this: RequestQueue): void {
    if (this.pending.length > 0) schedule.call(this)
  }
}

stopIdlePolling()
registerCodecs()

/** `overhear` sees kafkajs's log, which is the only place where it tells of some things. */
export function createClient(
  { brokers, clientId, connectTimeoutMs, requestTimeoutMs, tls, sasl }: KafkaSettings,
  log: Log,
  overhear?: (message: string) => void,
): Kafka {
  return new kafkajs.Kafka({
    brokers: [...brokers],
    clientId,
    connectionTimeout: connectTimeoutMs,
    requestTimeout: requestTimeoutMs,
    ssl: tls && tlsOptions(tls),
    sasl,
    retry: BRIEF_RETRY,
    logLevel: kafkajs.logLevel.WARN,
    // It logs routine things as errors. What matters reaches us as an exception.
    logCreator:
      () =>
      ({ namespace, log: { message, error } }) => {
        log.debug({ part: namespace, error }, message)
        overhear?.(message)
      },
  })
}

function tlsOptions({ checksHostName, ...stores }: Tls): ConnectionOptions {
  return checksHostName ? stores : { ...stores, checkServerIdentity: () => undefined }
}

export function explain({ brokers }: KafkaSettings, error: unknown): string {
  // Once it has lost every broker, kafkajs trips over the metadata that it did not get.
  const reason = messageOf(error).replace(/^Cannot destructure .* as it is null\.$/, 'no broker answers')
  return `Kafka at ${brokers}: ${reason}`
}

export async function groupId(admin: Admin, settings: KafkaSettings): Promise<string> {
  return `${(await admin.describeCluster()).clusterId}/${settings.groupId}`
}

/** The bounds of each partition of a topic, by partition. */
export async function fetchBounds(
  admin: Admin,
  settings: KafkaSettings,
  topic: string,
): Promise<Map<number, LogBounds>> {
  const [group] = await admin.fetchOffsets({ groupId: settings.groupId, topics: [topic] })
  const ranges = await admin.fetchTopicOffsets(topic)
  return new Map(
    ranges.map(({ partition, low, high }) => {
      const offset = Number(group?.partitions.find((entry) => entry.partition === partition)?.offset ?? -1)
      const [first, end] = [Number(low), Number(high)]
      return [
        partition,
        { acknowledged: offset < 0 ? undefined : offset, first, end, initial: settings.fromEarliest ? first : end },
      ]
    }),
  )
}
