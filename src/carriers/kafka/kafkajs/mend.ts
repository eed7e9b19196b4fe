// kafkajs is no longer maintained, so its faults are mended here, in its own classes.

import type { KafkaMessage } from 'kafkajs'
import { OUT_OF_RANGE } from '../driver.ts'
import { CODECS, decompress } from '../record-batch/codecs.ts'
import { type AbortedTransaction, type Fetched, readBatches } from '../record-batch/read.ts'
import { internal, kafkajs } from './load.ts'

const prototypeOf = <T>(path: string): T => internal<{ prototype: T }>(path).prototype

interface RequestQueue {
  readonly pending: readonly unknown[]
  scheduleCheckPendingRequests(): void
}

/** It sets a 1 ms timer again and again on every idle connection. */
function stopIdlePolling(): void {
  const prototype = prototypeOf<RequestQueue>('network/requestQueue')
  const schedule = prototype.scheduleCheckPendingRequests
  prototype.scheduleCheckPendingRequests = function (this: RequestQueue): void {
    if (this.pending.length > 0) schedule.call(this)
  }
}

/** On an offset outside the log, it overwrites the group's offset and jumps. */
function stopResettingOffsets(): void {
  prototypeOf<{ setDefaultOffset(): Promise<void> }>('consumer/offsetManager').setDefaultOffset = () =>
    Promise.reject(new kafkajs.KafkaJSNonRetriableError(OUT_OF_RANGE))
}

/**
 * It turns to another broker only if a connection cannot be opened. Behind a proxy or a load balancer, a dead broker's
 * connections do open, and are then closed or left silent.
 */
function leaveDeadBrokers(): void {
  const prototype = prototypeOf<{ connect(): Promise<void> }>('broker')
  const { connect } = prototype
  prototype.connect = function () {
    return connect.call(this).catch((error: Error) => {
      const isDead = ['KafkaJSConnectionClosedError', 'KafkaJSRequestTimeoutError'].includes(error.name)
      throw isDead ? new kafkajs.KafkaJSConnectionError(error) : error
    })
  }
}

/**
 * If it cannot join the group again, as while a new coordinator is loading, it goes back to fetching and tells nobody.
 * The coordinator still takes its heartbeats, so the partitions that we have given up would be read by no one.
 */
function crashOnFailedJoins(): void {
  const prototype = prototypeOf<{ joinAndSync(): Promise<void> }>('consumer/consumerGroup')
  const { joinAndSync } = prototype
  prototype.joinAndSync = function () {
    return joinAndSync.call(this).catch((error) => Promise.reject(Object.assign(error, { retriable: false })))
  }
}

interface FetchedPartition {
  readonly partition: number
  abortedTransactions?: readonly AbortedTransaction[]
  /** Bytes, unless they are in a format from before Kafka 0.11, which kafkajs has decoded. */
  messages: Buffer | readonly (KafkaMessage | Parcel)[]
}

/** All that was fetched for a partition passes through kafkajs as this one message, which has the last offset. */
interface Parcel extends Fetched {
  readonly offset: string
  readonly from: number
}

export function parcelIn({ messages }: { readonly messages: readonly unknown[] }): Parcel {
  return messages[0] as Parcel
}

interface FetchRequest {
  readonly topics: readonly { topic: string; partitions: readonly { partition: number; fetchOffset: string }[] }[]
}

interface Broker {
  fetch(
    request: FetchRequest,
  ): Promise<{ responses: readonly { topicName: string; partitions: readonly FetchedPartition[] }[] }>
}

function inOlderFormat(messages: readonly KafkaMessage[], from: number): Fetched {
  const records = messages
    .map(({ offset, key, value, timestamp }) => ({
      offset: Number(offset),
      key,
      value,
      headers: [],
      timestamp: Number(timestamp ?? -1),
    }))
    .filter(({ offset }) => offset >= from)
  return { parts: [records], next: Math.max(from, Number(messages.at(-1)?.offset ?? -1) + 1) }
}

/** kafkajs would also let the records of aborted transactions through if those overlap, and fetch an emptied batch for ever. */
function readFetches(): void {
  const prototype = prototypeOf<Broker>('broker')
  const { fetch } = prototype
  prototype.fetch = async function (this: Broker, request) {
    const answer = await fetch.call(this, request)
    for (const { topicName, partitions } of answer.responses) {
      const asked = request.topics.find(({ topic }) => topic === topicName)?.partitions
      for (const partition of partitions) {
        const { messages, abortedTransactions } = partition
        const from = Number(asked?.find((one) => one.partition === partition.partition)?.fetchOffset)
        const fetched = Buffer.isBuffer(messages)
          ? await readBatches(messages, from, abortedTransactions ?? [])
          : inOlderFormat(messages as KafkaMessage[], from)
        partition.abortedTransactions = []
        partition.messages = fetched.next > from ? [{ ...fetched, from, offset: String(fetched.next - 1) }] : []
      }
    }
    return answer
  }
}

/** Only the older formats are still decompressed by kafkajs, which has nothing but gzip. */
function registerCodecs(): void {
  for (let codec = 1; codec < CODECS.length; codec++)
    Reflect.set(kafkajs.CompressionCodecs, codec, () => ({ decompress: (bytes: Buffer) => decompress(codec, bytes) }))
}

export function mendKafkajs(): void {
  stopIdlePolling()
  stopResettingOffsets()
  leaveDeadBrokers()
  crashOnFailedJoins()
  readFetches()
  registerCodecs()
}
