// Reads a topic of replies for the calls of one process. Each replica reads all of it, in a group of its own that commits
// nothing. Replies that nobody waits for are kept a while, since their calls may come to us from an earlier owner.
import { randomUUID } from 'node:crypto'
import { MAX_UNDELIVERED_EVENTS, MAX_UNDELIVERED_LENGTH } from '../../ops/limits.ts'
import type { Log } from '../../ops/log.ts'
import { warnSparingly } from '../../ops/repeated-warnings.ts'
import { onAbort } from '../../ops/waiting.ts'
import { isJsonObject, parseIfJson } from '../../text/json.ts'
import { type Payload, payloadOf } from '../../text/payload.ts'
import type { RawRecord } from '../../text/record-block.ts'
import { BRIEF_RETRY, createClient, explain } from './client.ts'
import { type GroupConsumer, rawRecords } from './driver.ts'
import { createConsumer } from './kafkajs/consumer.ts'
import type { KafkaSettings } from './settings.ts'

const REJOIN_AFTER_MS = 1000

interface Waiter {
  readonly since: number
  resolve(reply: Payload | undefined): void
}

export class ReplyReader {
  /** Why it is not reading, if it has failed. */
  problem: string | undefined
  readonly #settings: KafkaSettings
  readonly #log: Log
  readonly #topic: string
  readonly #field: string
  /** Both are by the value of the field. */
  readonly #waiters = new Map<string, Set<Waiter>>()
  readonly #unclaimed = new Map<string, { readonly reply: Payload; readonly timestamp: number }>()
  #unclaimedLength = 0
  /** By partition: the offset to read next, and where the topic ended when we began. */
  #places: Map<number, { next: number; readonly firstNew: number }> | undefined
  #listening: Promise<void> | undefined
  #consumer: GroupConsumer | undefined
  #retry: NodeJS.Timeout | undefined
  #closed = false

  constructor(settings: KafkaSettings, log: Log, topic: string, field: string) {
    this.#settings = { ...settings, groupId: `pdpa-reader-${randomUUID()}`, readsAll: true }
    this.#log = log
    this.#topic = topic
    this.#field = field
  }

  /** Resolves once no later reply can be missed. */
  listen(): Promise<void> {
    this.#listening ??= new Promise((resolve, reject) => {
      const failed = (error: unknown): void => {
        this.problem = explain(this.#settings, error)
        reject(new Error(this.problem))
        this.#startOver()
      }
      this.#join(resolve, failed).catch(failed)
    })
    return this.#listening
  }

  /** Resolves with the next reply that has the value, or an earlier one from `since` on, or on abort with nothing. */
  expect(value: string, since: number, signal: AbortSignal): Promise<Payload | undefined> {
    const early = this.#forget(value)
    if (early && early.timestamp >= since) return Promise.resolve(early.reply)
    return new Promise((resolve) => {
      const [waiter, all] = [{ since, resolve }, this.#waiters.get(value) ?? new Set<Waiter>()]
      this.#waiters.set(value, all.add(waiter))
      onAbort(signal, () => {
        all.delete(waiter)
        if (this.#waiters.get(value)?.size === 0) this.#waiters.delete(value)
        resolve(undefined)
      })
    })
  }

  async close(): Promise<void> {
    this.#closed = true
    clearTimeout(this.#retry)
    await this.#consumer?.leave()
  }

  async #join(joined: () => void, failed: (error: unknown) => void): Promise<void> {
    const admin = createClient(this.#settings, this.#log).admin({ retry: BRIEF_RETRY })
    const ranges = await admin
      .connect()
      .then(() => admin.fetchTopicOffsets(this.#topic))
      .finally(() => admin.disconnect())
    if (this.#closed) throw new Error('the service is closed')
    const lookBack = Math.ceil(MAX_UNDELIVERED_EVENTS / ranges.length)
    const places = new Map(
      ranges.map(({ partition, low, high }) => {
        const { next = Number(high) - lookBack, firstNew = Number(high) } = this.#places?.get(partition) ?? {}
        return [
          partition,
          { next: Math.min(Math.max(next, Number(low)), Number(high)), firstNew: Math.min(firstNew, Number(high)) },
        ]
      }),
    )
    this.#places = places
    const consumer = createConsumer(this.#settings, this.#log, {
      assigned: (partitions) => {
        for (const at of partitions) consumer.seek(at, places.get(at.partition)?.next ?? 0)
        this.problem = undefined
        joined()
      },
      revoked() {},
      fetched: ({ partition }, records) => {
        const place = places.get(partition) ?? { next: 0, firstNew: 0 }
        places.set(partition, place)
        for (const record of rawRecords(records).filter(({ offset }) => offset >= place.next)) {
          place.next = record.offset + 1
          this.#take(record, record.offset >= place.firstNew)
        }
      },
      passed() {},
      failed,
    })
    this.#consumer = consumer
    await consumer.join([this.#topic])
  }

  #startOver(): void {
    this.#consumer?.leave().catch(() => undefined)
    this.#consumer = undefined
    clearTimeout(this.#retry)
    if (this.#closed) return
    this.#retry = setTimeout(() => {
      this.#listening = undefined
      this.listen().catch(() => undefined)
    }, REJOIN_AFTER_MS)
  }

  /** The responder's clock need not agree with ours, so a timestamp decides only for a reply that is not new. */
  #take({ value: bytes, timestamp }: RawRecord, isNew: boolean): void {
    const reply = bytes && payloadOf(Buffer.from(bytes))
    const fields = typeof reply === 'string' ? parseIfJson(reply) : undefined
    const given = isJsonObject(fields) && Object.hasOwn(fields, this.#field) ? fields[this.#field] : null
    if (!reply || typeof given === 'object') {
      if (isNew)
        warnSparingly(
          this.#log,
          'a reply is ignored',
          `a record on ${this.#topic} is no JSON object with "${this.#field}"`,
        )
      return
    }
    const value = String(given)
    const waiters = this.#waiters.get(value)
    const waiter = [...(waiters ?? [])].find(({ since }) => isNew || timestamp >= since)
    if (waiter) {
      waiters?.delete(waiter)
      waiter.resolve(reply)
      return
    }
    this.#forget(value)
    this.#unclaimed.set(value, { reply, timestamp })
    this.#unclaimedLength += reply.length
    for (const oldest of this.#unclaimed.keys()) {
      if (this.#unclaimed.size <= MAX_UNDELIVERED_EVENTS && this.#unclaimedLength <= MAX_UNDELIVERED_LENGTH) break
      this.#forget(oldest)
    }
  }

  #forget(value: string): { readonly reply: Payload; readonly timestamp: number } | undefined {
    const known = this.#unclaimed.get(value)
    this.#unclaimed.delete(value)
    this.#unclaimedLength -= known?.reply.length ?? 0
    return known
  }
}
