// The part of node-rdkafka that we use. Its own types are not there unless it is installed.
import { createRequire } from 'node:module'
import { isMainThread } from 'node:worker_threads'
import type { Partition } from '../driver.ts'

export type Config = Readonly<Record<string, unknown>>
export type Callback<T = void> = (error: Error | null | undefined, result: T) => void

export interface Position extends Partition {
  readonly offset: number
}

export interface NativeMessage extends Position {
  readonly key: Buffer | null
  readonly value: Buffer | null
  /** Each has one member. */
  readonly headers?: readonly Readonly<Record<string, Buffer>>[]
  readonly timestamp: number
}

export interface LogLine {
  readonly fac: string
  readonly message: string
}

export interface NativeClient {
  connect(options: { timeout: number; allTopics: false; topic: string | undefined }, done: Callback): void
  isConnected(): boolean
  on(event: 'event.log', listener: (line: LogLine) => void): void
}

export interface NativeConsumer extends NativeClient {
  on(event: 'event.log', listener: (line: LogLine) => void): void
  on(event: 'partition.eof', listener: (end: Position) => void): void
  subscribe(topics: readonly string[]): void
  unsubscribe(): void
  assign(positions: readonly Position[]): void
  unassign(): void
  setDefaultConsumeTimeout(milliseconds: number): void
  consume(count: number, done: Callback<NativeMessage[]>): void
  getWatermarkOffsets(topic: string, partition: number): { readonly highOffset: number }
  commit(positions: readonly Position[]): void
  disconnect(done: Callback): void
}

export interface Metadata {
  readonly topics: readonly { readonly name: string; readonly partitions: readonly unknown[] }[]
}

export interface NativeProducer extends NativeClient {
  produce(
    topic: string,
    partition: number | null,
    value: Buffer | null,
    key: Buffer | null,
    timestamp: number,
    opaque: number,
    headers: readonly Readonly<Record<string, string>>[],
  ): void
  getMetadata(of: { topic: string; timeout: number }, done: Callback<Metadata>): void
  initTransactions(milliseconds: number, done: Callback): void
  beginTransaction(done: Callback): void
  sendOffsetsToTransaction(offsets: readonly Position[], of: NativeConsumer, milliseconds: number, done: Callback): void
  commitTransaction(milliseconds: number, done: Callback): void
  flush(milliseconds: number, done: Callback): void
  disconnect(flushMilliseconds: number, done: Callback): void
}

interface Library {
  readonly KafkaConsumer: new (config: Config, topicConfig: Config) => NativeConsumer
  readonly Producer: new (config: Config, topicConfig: Config) => NativeProducer
  readonly CODES: { readonly ERRORS: { readonly ERR__ASSIGN_PARTITIONS: number } }
}

export function loadLibrary(): Library {
  if (!isMainThread) throw new Error('it runs only on the main thread')
  return createRequire(import.meta.url)('node-rdkafka')
}

export function called<T = void>(start: (done: Callback<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => start((error, result) => (error ? reject(error) : resolve(result))))
}
