import type { CarrierSetup } from '../carrier.ts'
import { namedGroup, SHARED_GROUP } from './group-id.ts'
import { readSecurity, type Security } from './security.ts'

export interface KafkaParameters {
  readonly driver?: string
  readonly bootstrapServers?: string
  readonly kafkaProperties?: readonly (readonly [string, string])[]
  readonly consumerTopicList: readonly string[]
  readonly groupId?: string
  readonly takeOver?: boolean
  readonly sessionTimeout?: number
  readonly consumerPollTime: number
  readonly producerTopic: string
}

/** Every default is ours, so that the drivers behave alike. */
export interface KafkaSettings extends Security {
  readonly brokers: readonly string[]
  readonly clientId: string
  readonly rack: string
  readonly connectTimeoutMs: number
  readonly requestTimeoutMs: number
  readonly metadataMaxAgeMs: number
  readonly topics: readonly string[]
  readonly encoding: string | undefined
  readonly registry: CarrierSetup['registry']
  readonly groupId: string
  /** False if the group is the policy's own, for want of a name. */
  readonly namesGroup: boolean
  /** True if a group of its own goes on from the offsets of APEX's default group. */
  readonly takesOver: boolean
  /** True if it reads every partition, whoever else is in its group. */
  readonly readsAll: boolean
  readonly sessionTimeoutMs: number
  readonly rebalanceTimeoutMs: number
  readonly heartbeatMs: number
  readonly fetch: {
    readonly waitMs: number
    readonly minBytes: number
    readonly maxBytes: number
    readonly maxPartitionBytes: number
  }
  readonly fromEarliest: boolean
  readonly readUncommitted: boolean
  readonly producerTopic: string
  readonly compression: string
  readonly transactionTimeoutMs: number
}

export function kafkaSettings(setup: CarrierSetup<KafkaParameters>): KafkaSettings {
  const { parameters } = setup
  const properties = new Map(parameters.kafkaProperties)
  /** As in APEX, a named parameter beats the property only if it differs from its default. */
  const choose = (named: string | number | undefined, property: string, fallback: string): string =>
    named !== undefined && String(named) !== fallback ? String(named) : (properties.get(property) ?? fallback)
  const number = (property: string, fallback: number): number => Number(properties.get(property) ?? fallback)

  const group = namedGroup(parameters)
  const sessionTimeoutMs = Number(choose(parameters.sessionTimeout, 'session.timeout.ms', '30000'))
  return {
    ...readSecurity(properties, setup),
    brokers: choose(parameters.bootstrapServers, 'bootstrap.servers', 'localhost:9092')
      .split(',')
      .map((broker) => broker.trim().replace(/^\w+:\/\//, '')),
    clientId: properties.get('client.id') ?? 'pdpa',
    rack: properties.get('client.rack') ?? '',
    connectTimeoutMs: number('socket.connection.setup.timeout.ms', 10_000),
    requestTimeoutMs: number('request.timeout.ms', 30_000),
    metadataMaxAgeMs: number('metadata.max.age.ms', 300_000),
    topics: [...new Set(parameters.consumerTopicList)],
    encoding: setup.encoding,
    registry: setup.registry && { idInHeader: setup.registry.idInHeader === true },
    groupId: group ?? setup.owner?.group ?? setup.owner?.policy ?? SHARED_GROUP,
    namesGroup: group !== undefined,
    takesOver: group === undefined && parameters.takeOver !== false,
    readsAll: setup.readsAll === true,
    sessionTimeoutMs,
    rebalanceTimeoutMs: Math.max(number('max.poll.interval.ms', 60_000), sessionTimeoutMs),
    // Members hear of a rebalance only through heartbeats, so this is also how long one takes.
    heartbeatMs: number('heartbeat.interval.ms', Math.min(1000, Math.ceil(sessionTimeoutMs / 3))),
    fetch: {
      waitMs: Number(choose(parameters.consumerPollTime, 'fetch.max.wait.ms', '100')),
      minBytes: number('fetch.min.bytes', 1),
      maxBytes: number('fetch.max.bytes', 10 * 2 ** 20),
      maxPartitionBytes: number('max.partition.fetch.bytes', 2 ** 20),
    },
    fromEarliest: properties.get('auto.offset.reset') === 'earliest',
    readUncommitted: properties.get('isolation.level') === 'read_uncommitted',
    producerTopic: parameters.producerTopic,
    compression: properties.get('compression.type') ?? 'none',
    transactionTimeoutMs: number('transaction.timeout.ms', 60_000),
  }
}
