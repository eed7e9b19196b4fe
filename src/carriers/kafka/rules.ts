import type { Report } from '../../errors/diagnostics.ts'
import { bareName, quotedIfPlain } from '../../errors/secrets.ts'
import { suggest } from '../../errors/suggest.ts'
import type { DocumentNode } from '../../text/document.ts'
import type { CarrierUse, Rule } from '../declaration.ts'

export const TOPIC_TAG = /\{([^{}]+)\}/g
export const TOPIC_RULE =
  'a topic is named with up to 249 letters, digits, ".", "_" and "-", and is none of Kafka\'s own'

interface Values {
  accepts(value: string): boolean
  hint(value: string): string | undefined
}

const oneOf = (...values: string[]): Values => ({
  accepts: (value) => values.includes(value),
  hint: (value) => suggest(value, values),
})
const matching = (pattern: RegExp, what: string): Values => ({
  accepts: (value) => pattern.test(value),
  hint: () => `it must be ${what}`,
})
const each = (names: readonly string[], values: Values): [string, Values][] => names.map((name) => [name, values])

const ANYTHING = matching(/^/, 'text')
const TEXT = matching(/./, 'some text')
const POSITIVE = matching(/^[1-9]\d{0,8}$/, 'a whole number from 1 to 999999999')
const codecs = (role: string): string[] =>
  ['String', 'ByteArray'].map((type) => `org.apache.kafka.common.serialization.${type}${role}`)
const valueCodecs = (role: string): string[] => [
  ...codecs(role),
  `io.confluent.kafka.serializers.KafkaAvro${role}`,
  `io.confluent.kafka.serializers.json.KafkaJsonSchema${role}`,
]

/** The properties of Java's client that we follow. Any other value of them is refused. */
const FOLLOWED = new Map<string, Values>([
  ['bootstrap.servers', matching(/^[^@]*:\d+\s*$/, 'host:port, separated by commas')],
  ...each(['client.id', 'group.id'], TEXT),
  ['client.rack', ANYTHING],
  ...each(['session.timeout.ms', 'heartbeat.interval.ms', 'max.poll.interval.ms', 'metadata.max.age.ms'], POSITIVE),
  ...each(['request.timeout.ms', 'socket.connection.setup.timeout.ms', 'fetch.max.wait.ms'], POSITIVE),
  ...each(['fetch.min.bytes', 'fetch.max.bytes', 'max.partition.fetch.bytes'], POSITIVE),
  ['transaction.timeout.ms', POSITIVE],
  ['auto.offset.reset', oneOf('earliest', 'latest')],
  ['isolation.level', oneOf('read_committed', 'read_uncommitted')],
  ['compression.type', oneOf('none', 'gzip', 'snappy', 'lz4', 'zstd')],
  ['key.serializer', oneOf(...codecs('Serializer'))],
  ['key.deserializer', oneOf(...codecs('Deserializer'))],
  ['value.serializer', oneOf(...valueCodecs('Serializer'))],
  ['value.deserializer', oneOf(...valueCodecs('Deserializer'))],

  ['security.protocol', matching(/^(SASL_)?(PLAINTEXT|SSL)$/i, 'PLAINTEXT, SSL, SASL_PLAINTEXT or SASL_SSL')],
  ['sasl.mechanism', oneOf('PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512')],
  ['sasl.jaas.config', matching(/^\s*[\w.]+\.(Plain|Scram)LoginModule\s/, 'a PlainLoginModule or a ScramLoginModule')],
  ...each(['ssl.keystore.type', 'ssl.truststore.type'], matching(/^(JKS|PKCS12|PEM)$/i, 'JKS, PKCS12 or PEM')),
  ...each(['ssl.keystore.location', 'ssl.keystore.password', 'ssl.key.password'], ANYTHING),
  ...each(['ssl.key.location', 'ssl.keystore.key', 'ssl.keystore.certificate.chain'], ANYTHING),
  ...each(['ssl.truststore.location', 'ssl.truststore.password', 'ssl.truststore.certificates'], ANYTHING),
  ['ssl.endpoint.identification.algorithm', matching(/^(https)?$/i, 'https, or empty')],
  // Both drivers speak TLS 1.2 and 1.3, and librdkafka cannot be held to the later.
  ['ssl.protocol', oneOf('TLS', 'TLSv1.2', 'TLSv1.3')],
  ['ssl.enabled.protocols', matching(/\bTLSv1\.2\b/, 'a list that has TLSv1.2')],
])

/** What we do whatever these say. To ask for something else is harmless. */
const FIXED = new Map<string, readonly string[]>([
  ['acks', ['all', '-1']],
  ['enable.auto.commit', ['false']],
  ['partition.assignment.strategy', ['org.apache.kafka.clients.consumer.RangeAssignor']],
])

const SECURITY = /^(ssl|sasl|security)\./
/** A protocol with a schema registry reads these. */
const REGISTRY =
  /^((schema\.registry|(basic|bearer)\.auth)\..+|auto\.register\.schemas|use\.latest\.version|specific\.avro\.reader|value\.(subject\.name\.strategy|schema\.id\.(de)?serializer))$/
const SEE_THE_LIST = 'docs/reference/kafka.md lists the properties that count'

interface Property {
  readonly key: string
  readonly given: DocumentNode
}

export const checkKafka: Rule = (handler, node, all, report) => {
  checkKafkaProperties(givenProperties(node), report)
  for (const earlier of all.slice(0, all.indexOf(handler))) {
    const topic = topicsInOwnGroup(handler).find((name) => topicsInOwnGroup(earlier).includes(name))
    if (topic === undefined) continue
    const problem = `the inputs "${earlier.name}" and "${handler.name}" would each get only a part of ${topic.split(' ')[0]}`
    report.error('shared-group', problem, node.at, 'give one of them a groupId')
  }
}

/** The topics, each with its cluster, that an input reads in the group of a policy that names none. */
function topicsInOwnGroup({ side, carrier: { parameters } }: CarrierUse): string[] {
  const properties = new Map(parameters.kafkaProperties as [string, string][] | undefined)
  if (side !== 'input' || parameters.groupId || properties.has('group.id')) return []
  const cluster = properties.get('bootstrap.servers') ?? parameters.bootstrapServers
  return ((parameters.consumerTopicList ?? []) as string[]).map((topic) => `${topic} ${cluster}`)
}

export function checkKafkaProperties(properties: readonly Property[], report: Report): void {
  const protocol = String(properties.findLast(({ key }) => key === 'security.protocol')?.given.value ?? 'PLAINTEXT')

  for (const { key, given } of properties) {
    const [value, values] = [String(given.value), FOLLOWED.get(key)]
    const layer = /^(ssl|sasl)\./.exec(key)?.[1]?.toUpperCase()
    const refuse = (problem: string, hint?: string): void =>
      report.error('unsupported-property', problem, given.at, hint)
    const ignore = (problem: string, hint: string): void => report.warning('ignored-property', problem, given.at, hint)
    const name = bareName(key.replace(/\s/, '='))

    if (REGISTRY.test(key) || FIXED.get(key)?.includes(value)) continue
    if (!values && SECURITY.test(key)) refuse(`${name} is not supported`, SEE_THE_LIST)
    else if (!values) ignore(`${name} is ignored`, SEE_THE_LIST)
    else if (!values.accepts(value))
      refuse(`${key} cannot be ${key === 'sasl.jaas.config' ? 'used' : quotedIfPlain(value)}`, values.hint(value))
    else if (layer && !protocol.toUpperCase().includes(layer))
      ignore(`${key} has no effect, since security.protocol has no ${layer}`, 'set security.protocol')
  }
}

function givenProperties(node: DocumentNode): Property[] {
  const named = ['keySerializer', 'valueSerializer', 'keyDeserializer', 'valueDeserializer', 'acks']
    .map((member) => ({ key: member.replace(/[A-Z]/, '.$&').toLowerCase(), given: node.get(member) }))
    .filter(({ given }) => given.present)
  const listed = node
    .get('kafkaProperties')
    .items()
    .map((pair) => ({ key: String(pair.get(0).value), given: pair.get(1) }))
  return [...named, ...listed]
}
