// kafkajs is no longer maintained, so its faults are mended here, in its own classes.

import { OUT_OF_RANGE } from '../driver.ts'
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
  abortedTransactions?: readonly { readonly producerId: string; readonly firstOffset: string }[]
  readonly messages: readonly {
    readonly offset: string
    isControlRecord?: boolean
    readonly batchContext?: { readonly producerId: string; readonly inTransaction: boolean }
  }[]
}

interface Broker {
  fetch(request: unknown): Promise<{ responses: readonly { partitions: readonly FetchedPartition[] }[] }>
}

/** Passes each aborted record off as a marker, which kafkajs steps over. */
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

/** It takes aborted transactions to be listed in the order in which they began. If they overlap, their records get through. */
function hideAllAborted(): void {
  const prototype = prototypeOf<Broker>('broker')
  const { fetch } = prototype
  prototype.fetch = async function (this: Broker, request) {
    const answer = await fetch.call(this, request)
    for (const { partitions } of answer.responses) partitions.forEach(hideAborted)
    return answer
  }
}

export function mendKafkajs(): void {
  stopIdlePolling()
  stopResettingOffsets()
  hideAllAborted()
}
