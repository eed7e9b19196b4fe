// What a carrier's schema cannot say: rules that depend on the side, or on other handlers.
import type { Report } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import type { DocumentNode } from '../text/document.ts'
import type { Handler } from './handlers.ts'

type Rule = (handler: Handler, parameters: DocumentNode, all: readonly Handler[], report: Report) => void

const file: Rule = ({ side, name, carrier }, node, all, report) => {
  const { fileName, standardIo, standardError } = carrier.parameters
  if (!fileName && !standardIo && !(standardError && side === 'output')) {
    report.error('bad-setting', `${side} "${name}" names no file`, node.at, 'set "fileName", or "standardIo": true')
  }
  const reader = all.find(
    (other) => other.side === 'input' && other.carrier.label === 'FILE' && other.carrier.parameters.standardIo,
  )
  if (side === 'input' && standardIo && reader?.name !== name) {
    report.error(
      'bad-setting',
      `inputs "${reader?.name}" and "${name}" both read stdin`,
      node.at,
      'give one of them a file',
    )
  }
}

const restServer: Rule = ({ side, name, carrier }, node, all, report) => {
  const refuse = (problem: string, hint: string): void =>
    report.error('bad-setting', `${side} "${name}" ${problem}`, node.at, hint)
  const { standalone, host, port, userName, password } = carrier.parameters
  const serves = (other: Handler): boolean =>
    other.carrier.label === 'RESTSERVER' && other.carrier.parameters.standalone === true
  if (side === 'output') {
    if (standalone || host || port) refuse('cannot have standalone, host or port', 'set them on the input')
  } else if (standalone) {
    if (!host || !port)
      refuse('is standalone, so it needs a host and a port', 'add "host": "127.0.0.1" and "port": 8080')
  } else if (host || port || !all.some(serves)) {
    refuse(
      host || port ? 'has a host or a port, but is not standalone' : 'has no server',
      'set "standalone": true, with a host and a port',
    )
  }
  if (Boolean(userName) !== Boolean(password)) {
    report.warning(
      'no-authentication',
      `${side} "${name}" is open to all`,
      node.at,
      'authentication needs both userName and password',
    )
  }
}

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

const kafka: Rule = (_handler, node, _all, report) => {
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

const RULES = new Map(Object.entries({ FILE: file, RESTSERVER: restServer, KAFKA: kafka }))

export function checkCarrier(handler: Handler, all: readonly Handler[], report: Report): void {
  RULES.get(handler.carrier.label)?.(
    handler,
    handler.node.get('carrierTechnologyParameters', 'parameters'),
    all,
    report,
  )
}
