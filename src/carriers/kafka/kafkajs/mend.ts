// kafkajs is no longer maintained, so its faults are mended here, in its own classes.

import { OUT_OF_RANGE } from '../driver.ts'
import { type Decoded, markerAt } from './fetched.ts'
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

interface FetchedPartition {
  readonly partition: number
  abortedTransactions?: readonly { readonly producerId: string; readonly firstOffset: string }[]
  readonly messages: (Decoded & {
    readonly batchContext?: { readonly producerId: string; readonly inTransaction: boolean }
  })[]
}

interface FetchRequest {
  readonly topics: readonly { topic: string; partitions: readonly { partition: number; fetchOffset: string }[] }[]
}

interface Broker {
  fetch(
    request: FetchRequest,
  ): Promise<{ responses: readonly { topicName: string; partitions: readonly FetchedPartition[] }[] }>
}

/**
 * kafkajs takes aborted transactions to be listed in the order in which they began, so if they overlap, their records
 * get through. This passes each aborted record off as a marker, which it steps over.
 */
function hideAborted(partition: FetchedPartition): void {
  const ahead = (partition.abortedTransactions ?? []).toSorted((a, b) => Number(b.firstOffset) - Number(a.firstOffset))
  if (ahead.length === 0) return
  partition.abortedTransactions = []
  const aborting = new Set<string>()
  for (const message of partition.messages) {
    for (let last = ahead.at(-1); last && Number(last.firstOffset) <= Number(message.offset); last = ahead.at(-1)) {
      aborting.add(last.producerId)
      ahead.pop()
    }
    if (!message.batchContext?.inTransaction) continue
    if (message.isControlRecord) aborting.delete(message.batchContext.producerId)
    else if (aborting.has(message.batchContext.producerId)) message.isControlRecord = true
  }
}

/** A lane must know that nothing lies between where it stands and what was fetched. */
function markStart({ messages }: FetchedPartition, from: number): void {
  const next = messages.findIndex(({ offset }) => Number(offset) >= from)
  if (Number(messages[next]?.offset) > from) messages.splice(next, 0, markerAt(from))
}

function mendFetches(): void {
  const prototype = prototypeOf<Broker>('broker')
  const { fetch } = prototype
  prototype.fetch = async function (this: Broker, request) {
    const answer = await fetch.call(this, request)
    for (const { topicName, partitions } of answer.responses) {
      const asked = request.topics.find(({ topic }) => topic === topicName)?.partitions
      for (const fetched of partitions.filter(({ messages }) => messages.length > 0)) {
        hideAborted(fetched)
        markStart(fetched, Number(asked?.find(({ partition }) => partition === fetched.partition)?.fetchOffset))
      }
    }
    return answer
  }
}

export function mendKafkajs(): void {
  stopIdlePolling()
  stopResettingOffsets()
  mendFetches()
}
