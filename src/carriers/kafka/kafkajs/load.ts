// kafkajs, with the modules replaced that handle records one by one. It keeps its connections, groups, retries and
// transactions, and we read and write the record batches. Its other modules hold on to these as they load, so this comes first.
import { createRequire } from 'node:module'
import type * as Kafkajs from 'kafkajs'
import type { Outgoing } from '../driver.ts'
import { type Layout, layOut } from '../record-batch/partition.ts'
import { isCurrentFormat } from '../record-batch/read.ts'
import { framed, produceRequest } from './produce.ts'

const require = createRequire(import.meta.url)

export const internal = <T>(path: string): T => require(`kafkajs/src/${path}`)

export const errorOf = (code: number): Error =>
  internal<{ createErrorFromCode(code: number): Error }>('protocol/error').createErrorFromCode(code)

function replace(path: string, exports: unknown): void {
  internal(path)
  Object.assign(require.cache[require.resolve(`kafkajs/src/${path}`)] ?? {}, { exports })
}

/** kafkajs groups a list of messages again when it retries, and they must then go where they went before. */
export const layouts = new WeakMap<readonly unknown[], Layout>()

function groupByPartition({
  partitionMetadata,
  messages,
}: {
  partitionMetadata: unknown[]
  messages: Outgoing[]
}): object {
  const layout = layouts.get(messages) ?? layOut(messages, partitionMetadata.length)
  layouts.set(messages, layout)
  return layout.batches
}

interface Decoder {
  readonly buffer: Buffer
  readonly offset: number
  readInt32(): number
  readBytes(length: number): Buffer
}

const MESSAGES = 'protocol/requests/fetch/v4/decodeMessages'
const decodeOlderFormats = internal<(decoder: Decoder) => Promise<unknown[]>>(MESSAGES)

/** Leaves a partition's batches as bytes. `mend.ts` reads them, since it knows what was asked for. */
function decodeMessages(decoder: Decoder): Buffer | Promise<unknown[]> {
  const { buffer, offset } = decoder
  const bytes = buffer.subarray(offset + 4, offset + 4 + Math.max(buffer.readInt32BE(offset), 0))
  return isCurrentFormat(bytes) ? decoder.readBytes(decoder.readInt32()) : decodeOlderFormats(decoder)
}

replace('producer/groupMessagesPerPartition', groupByPartition)
replace('protocol/requests/produce/v3/request', produceRequest)
replace('protocol/request', framed)
replace(MESSAGES, decodeMessages)

/** The errors with which a partition turns down records for what they are: too large, too many, or invalid. */
const REJECTIONS: readonly number[] = [10, 18, 87]

interface Produced {
  readonly topics: readonly { readonly partitions: readonly { readonly errorCode: number }[] }[]
}

/** kafkajs throws the first partition's error, and so hides which of the others have taken their records. */
async function reportingRejections(answer: Produced): Promise<Produced> {
  const codes = answer.topics.flatMap(({ partitions }) => partitions.map(({ errorCode }) => errorCode))
  const failure = codes.find((code) => code !== 0 && !REJECTIONS.includes(code))
  if (failure !== undefined) throw errorOf(failure)
  return answer
}

Object.assign(internal<object>('protocol/requests/produce/v3/response'), { parse: reportingRejections })

export const kafkajs: typeof Kafkajs = require('kafkajs')
