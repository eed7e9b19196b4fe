import { expect, test } from 'vitest'
import { handler } from '../../test/support/cli.ts'
import { Report } from '../errors/diagnostics.ts'
import { parseDocument } from '../text/document.ts'
import { readEngineConfig } from './engine-config.ts'

const DESERIALIZER = 'io.confluent.kafka.serializers.KafkaAvroDeserializer'
const SERIALIZER = 'io.confluent.kafka.serializers.KafkaAvroSerializer'
const URL_PROPERTY = { 'schema.registry.url': 'http://registry:8081' }

const speaking = (eventProtocol: string, parameters = {}) => ({
  eventProtocolParameters: { eventProtocol, parameters },
})
const kafka = (properties: object, parameters = {}, rest = {}) =>
  handler('KAFKA', { kafkaProperties: Object.entries(properties), ...parameters }, rest)

function read(input: object, output: object = kafka({})) {
  const report = new Report()
  const text = JSON.stringify({ eventInputParameters: { in: input }, eventOutputParameters: { out: output } })
  const { inputs, outputs } = readEngineConfig(parseDocument(text, 'config.json'), {}, report)
  const errors = report.list('error').filter(({ code }) => code !== 'unsupported-property')
  return { input: inputs[0]?.protocol, output: outputs[0]?.protocol, errors: errors.map(({ message }) => message) }
}

test("Confluent's serializers with the JSON protocol become AVRO, with their registry", () => {
  const { input, output, errors } = read(
    kafka(
      { ...URL_PROPERTY, 'value.deserializer': DESERIALIZER, 'basic.auth.user.info': 'me:a:b' },
      {},
      speaking('JSON', { nameAlias: 'kind' }),
    ),
    kafka(
      { ...URL_PROPERTY, 'auto.register.schemas': 'false', 'schema.registry.ssl.truststore.location': 'trust.jks' },
      { valueSerializer: SERIALIZER, producerTopic: 'out' },
    ),
  )
  expect(errors).toEqual([])
  expect(input).toMatchObject({
    label: 'AVRO',
    parameters: { nameAlias: 'kind', registry: { url: 'http://registry:8081', userName: 'me', password: 'a:b' } },
  })
  const tlsProperties = { 'javax.net.ssl.trustStore': 'trust.jks' }
  expect(output).toEqual({
    label: 'AVRO',
    parameters: {
      schema: 'string',
      registry: { url: 'http://registry:8081', topic: 'out', autoRegister: false, tlsProperties },
    },
  })
})

test('the AVRO protocol takes its registry, login and subject from the Kafka properties', () => {
  const properties = {
    ...URL_PROPERTY,
    'basic.auth.credentials.source': 'SASL_INHERIT',
    'sasl.jaas.config': 'PlainLoginModule required username="me" password="a b";',
    'value.schema.id.serializer': 'io.confluent.kafka.serializers.schema.id.HeaderSchemaIdSerializer',
    'value.subject.name.strategy': 'io.confluent.kafka.serializers.subject.TopicRecordNameStrategy',
  }
  const { output } = read(kafka({}), kafka(properties, { producerTopic: 'out' }, speaking('AVRO')))
  expect(output.parameters).toEqual({
    registry: expect.objectContaining({ userName: 'me', password: 'a b', subject: 'out-{record}', idInHeader: true }),
  })
})

test('a JSON input takes its registry from the Kafka properties, and an output only with the serializer', () => {
  const registry = { url: 'http://registry:8081' }
  const plain = read(kafka(URL_PROPERTY), kafka(URL_PROPERTY))
  expect(plain.input).toMatchObject({ label: 'JSON', parameters: { registry } })
  expect(plain.output).toEqual({ label: 'JSON', parameters: {} })
  const valueSerializer = 'io.confluent.kafka.serializers.json.KafkaJsonSchemaSerializer'
  expect(read(kafka({}), kafka(URL_PROPERTY, { valueSerializer, producerTopic: 'out' }))).toMatchObject({
    errors: [],
    output: { label: 'JSON', parameters: { registry: { ...registry, topic: 'out' } } },
  })
})

test('a default of null stays in an inline schema', () => {
  const schema = { type: 'record', name: 'A', fields: [{ name: 'a', type: ['null', 'int'], default: null }] }
  expect(read(kafka({}, {}, speaking('AVRO', { schema }))).input).toEqual({ label: 'AVRO', parameters: { schema } })
})

test('a FILE can be read as AVRO, but not written', () => {
  const file = (fileName: string) => handler('FILE', { fileName }, speaking('AVRO'))
  expect(read(file('in'), file('out')).errors).toEqual(['output "out" cannot write AVRO records to a FILE'])
})

test.each([
  [kafka({ 'value.deserializer': DESERIALIZER }), 'input "in" has no schema registry'],
  [
    kafka({}, {}, speaking('AVRO', { schema: 'string', schemaFile: 'a' })),
    'input "in" has both a schema and a schemaFile',
  ],
  [kafka({}, {}, speaking('JMSOBJECT')), 'the protocol JMSOBJECT is not supported'],
])('refused by name: %#', (input, message) => {
  expect(read(input).errors).toEqual([message])
})
