// kafkajs, with two of its slowest modules replaced. Its other modules hold on to them as they load, so this comes first.
import { createRequire } from 'node:module'
import type * as Kafkajs from 'kafkajs'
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

export const kafkajs: typeof Kafkajs = require('kafkajs')
