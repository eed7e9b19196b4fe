import type { CarrierDeclaration } from '../declaration.ts'
import { confluentProtocol } from './confluent.ts'
import { namedGroup } from './group-id.ts'
import { checkKafka, TOPIC_TAG } from './rules.ts'

export const KAFKA: CarrierDeclaration = {
  load: async () => (await import('./kafka.ts')).kafka,
  check: checkKafka,
  protocol: confluentProtocol,
  traits(parameters) {
    const { bootstrapServers = 'localhost:9092', producerTopic, recordKey, replyTopic, match } = parameters
    const properties = (parameters.kafkaProperties ?? []) as [string, string][]
    const group = namedGroup(parameters)
    const tags = Array.from(String(producerTopic).matchAll(TOPIC_TAG), ([, name = '']) => name)
    if (match) tags.push(String(match))
    return {
      schemaIdHeader: true,
      cloudEventPrefix: 'ce_',
      tags,
      addressProperties: () => tags,
      topic: String(producerTopic),
      recordKey: recordKey as string | undefined,
      group,
      brokers: { servers: [String(bootstrapServers)], properties },
      // A group of its own takes no partition from production and moves none of its offsets. It starts with what is new.
      shadow: (own, suffix) => ({
        groupId: (group ?? own) + suffix,
        kafkaProperties: [...properties, ['auto.offset.reset', 'latest']],
      }),
      sandbox: (suffix) => ({
        producerTopic: producerTopic + suffix,
        ...(replyTopic && { replyTopic: replyTopic + suffix }),
      }),
    }
  },
}
