import pLimit from 'p-limit'
import type { Log } from '../../../ops/log.ts'
import { type Partition, type TransactionalProducer, transactionalId } from '../driver.ts'
import type { KafkaSettings } from '../settings.ts'
import { type Callback, called, type NativeConsumer } from './library.ts'
import { createSender, isRejection } from './producer.ts'

/** Each call holds one of Node's I/O threads. Two of those are left for the consumer, the store and files. */
const onIoThread = pLimit(Math.max((Number(process.env.UV_THREADPOOL_SIZE) || 4) - 2, 1))
/** A call that can be taken up again gives others a turn this often. */
const TURN_MS = 100
/** Sending the offset cannot, and starts over. */
const OFFSET_TIMEOUT_MS = 3000

/** Keeps the consumer from being freed while the call uses it. */
export type Borrow = (call: (consumer: NativeConsumer) => Promise<void>) => Promise<void>

export function createTransactional(
  given: KafkaSettings,
  log: Log,
  groupId: string,
  at: Partition,
  borrow: Borrow,
): TransactionalProducer {
  // librdkafka refuses a request that may outlast its transaction.
  const settings = { ...given, requestTimeoutMs: Math.min(given.requestTimeoutMs, given.transactionTimeoutMs) }
  const { client, connect, send } = createSender(settings, log, {
    'transactional.id': transactionalId(groupId, at),
    'transaction.timeout.ms': settings.transactionTimeoutMs,
    // A broker is busy for a moment after each commit.
    'retry.backoff.ms': 5,
  })
  let closed = false
  let underWay: Promise<unknown> = Promise.resolve()
  let next = 0
  let brokenConnections = 0
  client.on('event.log', ({ fac }) => {
    if (fac === 'FAIL') brokenConnections++
  })

  /** node-rdkafka frees a producer without waiting for its calls, so `close` must. */
  function track<T>(call: () => Promise<T>): Promise<T> {
    const result = closed ? Promise.reject(new Error('the producer is closed')) : call()
    underWay = result.catch(() => undefined)
    return result
  }

  async function patiently(call: () => Promise<void>): Promise<void> {
    const deadline = performance.now() + settings.requestTimeoutMs
    for (;;) {
      try {
        return await onIoThread(() => track(call))
      } catch (error) {
        if (!(error as { isRetriable?: boolean }).isRetriable || performance.now() > deadline) throw error
      }
    }
  }
  const inTurns = (call: (milliseconds: number, done: Callback) => void): Promise<void> =>
    patiently(() => called((done) => call.call(client, TURN_MS, done)))

  return {
    async connect() {
      await onIoThread(() => track(() => connect(settings.producerTopic)))
      await inTurns(client.initTransactions)
    },
    begin({ offset }) {
      next = offset
      return track(() => called((done) => client.beginTransaction(done)))
    },
    async send(topic, records) {
      const errors = [...(await track(() => send(topic, records, () => closed))).values()]
      // One failure fails the records that are still queued, too.
      const cause = errors.find(isRejection)
      if (!cause && errors.length > 0) throw errors[0]
      return cause ? { indexes: [...records.keys()], cause } : undefined
    },
    async commit() {
      const offsets = [{ topic: at.topic, partition: at.partition, offset: next }]
      await patiently(() =>
        borrow((consumer) =>
          called((done) => client.sendOffsetsToTransaction(offsets, consumer, OFFSET_TIMEOUT_MS, done)),
        ),
      )
      const before = brokenConnections
      await inTurns(client.commitTransaction)
      // librdkafka has then asked twice, and the first request could yet arrive and commit half of the next transaction.
      if (brokenConnections > before) throw new Error('a connection broke during a commit')
    },
    async close() {
      closed = true
      await underWay
      if (client.isConnected()) await called((done) => client.disconnect(0, done))
    },
  }
}
