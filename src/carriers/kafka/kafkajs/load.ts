// kafkajs, with the modules replaced that are slow or wrong. Its other modules hold on to them as they load, so this comes first.
import { createRequire } from 'node:module'
import type * as Kafkajs from 'kafkajs'
import { type BatchDecoder, decodeRecord, decodingAnySize, markingEnds } from './fetched.ts'
import { encodeRecord } from './record.ts'

const require = createRequire(import.meta.url)

export const internal = <T>(path: string): T => require(`kafkajs/src/${path}`)

export const errorOf = (code: number): Error =>
  internal<{ createErrorFromCode(code: number): Error }>('protocol/error').createErrorFromCode(code)

function replace(path: string, exports: unknown): void {
  internal(path)
  Object.assign(require.cache[require.resolve(`kafkajs/src/${path}`)] ?? {}, { exports })
}

interface Grouping extends Omit<Kafkajs.PartitionerArgs, 'message'> {
  readonly messages: readonly Kafkajs.Message[]
  readonly partitioner: (args: Kafkajs.PartitionerArgs) => number
}

/** kafkajs copies a partition's whole list for each message that it adds. */
function groupByPartition({ topic, partitionMetadata, messages, partitioner }: Grouping): object {
  const groups: Record<number, Kafkajs.Message[]> = {}
  for (const message of partitionMetadata.length > 0 ? messages : []) {
    const partition = partitioner({ topic, partitionMetadata, message })
    groups[partition] ??= []
    groups[partition].push(message)
  }
  return groups
}

replace('protocol/recordBatch/record/v0', encodeRecord)
replace('producer/groupMessagesPerPartition', groupByPartition)
replace('protocol/recordBatch/record/v0/decoder', decodeRecord)

const [MESSAGES, decodeBatch] = [
  'protocol/requests/fetch/v4/decodeMessages',
  internal<BatchDecoder>('protocol/recordBatch/v0/decoder'),
]
const Decoder = internal<new (bytes: Buffer) => unknown>('protocol/decoder')
replace(
  MESSAGES,
  decodingAnySize(internal(MESSAGES), markingEnds(decodeBatch), (bytes) => new Decoder(bytes)),
)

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
