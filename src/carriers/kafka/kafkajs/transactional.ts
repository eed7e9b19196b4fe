import { setTimeout as sleep } from 'node:timers/promises'
import type { Transaction } from 'kafkajs'
import type { Log } from '../../../ops/log.ts'
import { createClient } from '../client.ts'
import { type Partition, type Position, type TransactionalProducer, transactionalId } from '../driver.ts'
import type { KafkaSettings } from '../settings.ts'
import { asOffset } from './admin.ts'
import { hasType } from './errors.ts'
import { producerConfig, sendThrough } from './producer.ts'

const BUSY_PAUSE_MS = 2

export function createTransactional(
  settings: KafkaSettings,
  log: Log,
  groupId: string,
  at: Partition,
): TransactionalProducer {
  const producer = createClient(settings, log).producer({
    ...producerConfig(settings),
    transactionalId: transactionalId(groupId, at),
    transactionTimeout: settings.transactionTimeoutMs,
    maxInFlightRequests: 1,
    // When one of several brokers fails, kafkajs sends again to those that have yet to answer, under new sequence numbers.
    retry: { retries: 0 },
  })
  let transaction: Transaction
  let closed = false

  /** The broker answers a commit before it has finished with it, and until then it takes nothing more. */
  async function whenFree<T>(call: () => Promise<T>): Promise<T> {
    const deadline = performance.now() + settings.requestTimeoutMs
    for (;;) {
      try {
        return await call()
      } catch (error) {
        if (closed || !hasType(error, ['CONCURRENT_TRANSACTIONS']) || performance.now() > deadline) throw error
        await sleep(BUSY_PAUSE_MS)
      }
    }
  }

  /** A call that is under way when the producer is closed opens new connections. */
  const tidily = <T>(call: Promise<T>): Promise<T> => call.finally(() => closed && producer.disconnect())

  async function connect(): Promise<void> {
    await producer.connect()
    // The first transaction is what fences. An empty one ends without a word to the broker.
    if (!closed) await (await whenFree(() => producer.transaction())).abort()
  }

  /** The offset goes first, because it is safe to send again while the broker is busy, and records are not. */
  async function begin(next: Position): Promise<void> {
    transaction = await producer.transaction()
    const topics = [{ topic: at.topic, partitions: [asOffset(next)] }]
    await whenFree(() => transaction.sendOffsets({ consumerGroupId: groupId, topics }))
  }

  return {
    connect: () => tidily(connect()),
    begin: (next) => tidily(begin(next)),
    send: (topic, records) => tidily(sendThrough(transaction, settings, topic, records)),
    commit: () => tidily(transaction.commit()),
    close() {
      closed = true
      return producer.disconnect()
    },
  }
}
