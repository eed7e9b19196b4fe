import type { DocumentNode } from '../../text/document.ts'
import { listIn, millisIn, type ShortContext, type ShortForm } from '../short-form.ts'

export const shortKafka: ShortForm = (node, context) => {
  const [brokers, topic, key] = [node.get('brokers'), node.get('topic'), node.get('key')]
  const isInput = context.side === 'input'
  const properties = {
    ...(isInput && { 'auto.offset.reset': node.get('from').or('earliest') }),
    ...securityIn(node, context),
    ...Object.fromEntries(
      node
        .get('properties')
        .members()
        .map((property) => [property.name, property]),
    ),
  }
  const parameters = {
    bootstrapServers: brokers.derive(String(brokers.value)),
    driver: node.get('driver'),
    kafkaProperties: Object.entries(properties).filter(([, { present }]) => present),
    ...(isInput
      ? { consumerTopicList: listIn(topic), groupId: node.get('group'), takeOver: false }
      : { producerTopic: topic, recordKey: key.present ? key.derive(`field:${key.value}`) : 'input' }),
  }
  return { label: 'KAFKA', parameters }
}

export const kafkaService: ShortForm = (node, context) => {
  const replyTopic = node.get('replyTopic')
  if (context.mediaType !== 'application/json') context.refuse(node, 'matches only JSON', 'remove "format"')
  if (replyTopic.value === node.get('topic').value)
    context.refuse(replyTopic, 'is the topic of the requests, which would answer themselves', 'give replies their own')
  const ofService = { replyTopic, match: node.get('match'), timeoutMs: millisIn(node.get('timeout')) }
  return { ...shortKafka(node, context), ofService }
}

function securityIn(node: DocumentNode, { path }: ShortContext): Record<string, DocumentNode> {
  const [tls, sasl] = [node.get('tls'), node.get('sasl')]
  if (!tls.value && !sasl.present) return {}
  const quoted = (name: string): string => `"${String(sasl.get(name).value).replace(/["\\]/g, '\\$&')}"`
  const module = sasl.get('mechanism').value === 'PLAIN' ? 'plain.PlainLoginModule' : 'scram.ScramLoginModule'
  const login = `org.apache.kafka.common.security.${module} required username=${quoted('user')} password=${quoted('password')};`
  return {
    'security.protocol': node.derive(`${sasl.present ? 'SASL_' : ''}${tls.value ? 'SSL' : 'PLAINTEXT'}`),
    'sasl.mechanism': sasl.get('mechanism'),
    'sasl.jaas.config': sasl.derive(sasl.present ? login : undefined),
    'ssl.truststore.location': path(tls.get('ca')),
    'ssl.truststore.password': tls.get('caPassword'),
    'ssl.keystore.location': path(tls.get('cert')),
    'ssl.key.location': path(tls.get('key')),
    'ssl.keystore.password': tls.get('password'),
  }
}
