export interface KafkaParameters {
  readonly bootstrapServers?: string
  readonly kafkaProperties?: readonly (readonly [string, string])[]
  readonly consumerTopicList: readonly string[]
  readonly groupId?: string
  readonly sessionTimeout?: number
  readonly consumerPollTime: number
  readonly producerTopic: string
}

export interface KafkaSettings {
  readonly brokers: readonly string[]
  readonly clientId: string
  readonly topics: readonly string[]
  readonly groupId: string
  readonly sessionTimeoutMs: number
  readonly heartbeatMs: number
  readonly pollMs: number
  readonly fromEarliest: boolean
  readonly readUncommitted: boolean
  readonly producerTopic: string
  readonly gzip: boolean
}

export function kafkaSettings(parameters: KafkaParameters): KafkaSettings {
  const properties = new Map(parameters.kafkaProperties)
  /** As in APEX, a named parameter beats the property only if it differs from its default. */
  const choose = (named: string | number | undefined, property: string, fallback: string): string =>
    named !== undefined && String(named) !== fallback ? String(named) : (properties.get(property) ?? fallback)

  const sessionTimeoutMs = Number(choose(parameters.sessionTimeout, 'session.timeout.ms', '30000'))
  return {
    brokers: choose(parameters.bootstrapServers, 'bootstrap.servers', 'localhost:9092')
      .split(',')
      .map((broker) => broker.trim().replace(/^PLAINTEXT:\/\//i, '')),
    clientId: properties.get('client.id') ?? 'pdpa',
    topics: [...new Set(parameters.consumerTopicList)],
    groupId: choose(parameters.groupId, 'group.id', 'default-group-id'),
    sessionTimeoutMs,
    // Members hear of a rebalance only through heartbeats, so this is also how long one takes.
    heartbeatMs: Number(properties.get('heartbeat.interval.ms') ?? Math.min(1000, sessionTimeoutMs / 3)),
    pollMs: parameters.consumerPollTime,
    fromEarliest: properties.get('auto.offset.reset') === 'earliest',
    readUncommitted: properties.get('isolation.level') === 'read_uncommitted',
    producerTopic: parameters.producerTopic,
    gzip: properties.get('compression.type') === 'gzip',
  }
}
