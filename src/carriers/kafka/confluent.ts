// Confluent's serializers in a Kafka config bring a schema registry, and may change the handler's protocol.
import { isJsonObject, type JsonObject } from '../../text/json.ts'
import type { Choice, Refuse, Side } from '../declaration.ts'

type Properties = ReadonlyMap<string, string>

const CONFLUENT = /^io\.confluent\.kafka\.serializers\.(?:json\.)?Kafka(Avro|JsonSchema)(Des|S)erializer$/

/** Each takes the output's topic. */
const SUBJECT_STRATEGIES = new Map<string, (topic: string) => string | undefined>([
  ['TopicNameStrategy', () => undefined],
  ['RecordNameStrategy', () => '{record}'],
  ['TopicRecordNameStrategy', (topic) => `${topic}-{record}`],
])

const TLS_PROPERTIES = new Map([
  ['truststore.location', 'trustStore'],
  ['truststore.password', 'trustStorePassword'],
  ['keystore.location', 'keyStore'],
  ['keystore.password', 'keyStorePassword'],
])

export function confluentProtocol(protocol: Choice, kafka: JsonObject, side: Side, refuse: Refuse): Choice {
  const { label, parameters } = protocol
  const own = isJsonObject(parameters.registry) ? parameters.registry : {}
  const properties: Properties = new Map(kafka.kafkaProperties as [string, string][] | undefined)
  const role = side === 'input' ? 'Deserializer' : 'Serializer'
  const classes = [kafka[`value${role}`], properties.get(`value.${role.toLowerCase()}`)]
  const confluent = classes.map((name) => CONFLUENT.exec(String(name))?.[1]).find(Boolean)
  const labels = confluent === 'JsonSchema' ? ['JSON'] : ['AVRO', 'JSON']
  if (!labels.includes(label)) {
    if (confluent) refuse(`has Confluent's ${confluent} ${role} with ${label}`, `use ${labels.join(' or ')}`)
    return protocol
  }
  // An input asks only about records that have the framing, but an output would give it to all.
  if (label === 'JSON' && side === 'output' && !confluent && !parameters.registry) return protocol

  const topic = String(kafka.producerTopic)
  const strategy = properties.get('value.subject.name.strategy')?.split('.').at(-1) ?? 'TopicNameStrategy'
  const subjectFor = SUBJECT_STRATEGIES.get(strategy)
  if (!subjectFor && side === 'output') {
    refuse(`has the unknown subject strategy ${strategy}`, 'set registry.subject in its place')
  }
  const registry: JsonObject = {
    ...(side === 'output' && { topic }),
    ...registryIn(properties, subjectFor?.(topic)),
    ...own,
  }
  if (registry.url === undefined) {
    if (confluent) refuse('has no schema registry', 'add schema.registry.url to its kafkaProperties')
    return protocol
  }
  if (confluent !== 'Avro') return { label, parameters: { ...parameters, registry } }
  // APEX hands the serializer the JSON text, so that is what the topic's consumers expect.
  const text: JsonObject = label === 'JSON' && side === 'output' ? { schema: 'string' } : {}
  return { label: 'AVRO', parameters: { ...parameters, ...text, registry } }
}

function registryIn(properties: Properties, subject: string | undefined): JsonObject {
  const get = (name: string): string | undefined => properties.get(`schema.registry.${name}`) ?? properties.get(name)
  const flag = (name: string): boolean | undefined => (get(name) ? get(name)?.toLowerCase() === 'true' : undefined)
  const [userName, ...password] = get('basic.auth.user.info')?.split(':') ?? saslUser(get) ?? []
  const tls = [...TLS_PROPERTIES].map(([name, java]) => [
    `javax.net.ssl.${java}`,
    properties.get(`schema.registry.ssl.${name}`),
  ])
  return withoutUndefined({
    url: properties.get('schema.registry.url'),
    userName,
    password: userName && password.join(':'),
    token: get('bearer.auth.token'),
    timeout: Number(get('http.read.timeout.ms')) || undefined,
    subject,
    autoRegister: flag('auto.register.schemas'),
    useLatestVersion: flag('use.latest.version'),
    idInHeader: get('value.schema.id.serializer')?.endsWith('.HeaderSchemaIdSerializer'),
    tlsProperties: withoutUndefined(Object.fromEntries(tls)),
  })
}

function saslUser(get: (name: string) => string | undefined): string[] | undefined {
  if (get('basic.auth.credentials.source') !== 'SASL_INHERIT') return undefined
  const login = get('sasl.jaas.config') ?? ''
  return [/\busername\s*=\s*(["'])(.*?)\1/, /\bpassword\s*=\s*(["'])(.*?)\1/].map((part) => part.exec(login)?.[2] ?? '')
}

function withoutUndefined(object: Readonly<Record<string, unknown>>): JsonObject {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as JsonObject
}
