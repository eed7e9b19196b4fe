import { suggest } from '../../errors/suggest.ts'
import type { Rule } from './rule.ts'

const POSITIVE = /^[1-9]\d*$/
const STRING_CODEC = /^org\.apache\.kafka\.common\.serialization\.(String|ByteArray)(Des|S)erializer$/

/** The properties of Java's client that we follow, and the values of them that we can. */
const KAFKA_PROPERTIES = new Map<string, RegExp | readonly string[]>([
  ['bootstrap.servers', /:\d+\s*$/],
  ['client.id', /./],
  ['group.id', /./],
  ['session.timeout.ms', POSITIVE],
  ['heartbeat.interval.ms', POSITIVE],
  ['auto.offset.reset', ['earliest', 'latest']],
  ['isolation.level', ['read_committed', 'read_uncommitted']],
  ['security.protocol', ['PLAINTEXT']],
  ...['key', 'value'].flatMap((part) =>
    ['serializer', 'deserializer'].map((role) => [`${part}.${role}`, STRING_CODEC] as const),
  ),
])

export const kafka: Rule = (_handler, node, _all, report) => {
  const named = ['keySerializer', 'valueSerializer', 'keyDeserializer', 'valueDeserializer', 'acks']
    .map((member) => ({ key: member.replace(/[A-Z]/, '.$&').toLowerCase(), given: node.get(member) }))
    .filter(({ given }) => given.present)
  const listed = node
    .get('kafkaProperties')
    .items()
    .map((pair) => ({ key: String(pair.get(0).value), given: pair.get(1) }))

  for (const { key, given } of [...named, ...listed]) {
    const [value, allowed] = [String(given.value), KAFKA_PROPERTIES.get(key)]
    if (allowed instanceof RegExp ? allowed.test(value) : allowed?.includes(value)) continue
    if (
      (key === 'acks' && ['all', '-1'].includes(value)) ||
      (key === 'compression.type' && ['none', 'gzip'].includes(value))
    )
      continue
    if (allowed) {
      const hint = allowed instanceof RegExp ? `it must match ${allowed}` : suggest(value, allowed)
      report.error('unsupported-property', `${key} cannot be "${value}"`, given.at, hint)
    } else if (/^(ssl|sasl)\./.test(key)) {
      report.error(
        'unsupported-property',
        `${key} is not supported`,
        given.at,
        'connect to a PLAINTEXT listener, or through a proxy',
      )
    } else {
      report.warning(
        'ignored-property',
        `${key} is ignored`,
        given.at,
        'docs/configuration.md lists the properties that count',
      )
    }
  }
}
