import { expect, test } from 'vitest'
import { handler } from '../../test/support/cli.ts'
import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { parseDocument } from '../text/document.ts'
import { readEngineConfig } from './engine-config.ts'

function problemsOf(properties: Record<string, string>) {
  const report = new Report()
  const kafka = handler('KAFKA', { kafkaProperties: Object.entries(properties) })
  const config = { eventInputParameters: { in: kafka }, eventOutputParameters: { out: handler('KAFKA', {}) } }
  readEngineConfig(parseDocument(JSON.stringify(config), 'c.json'), {}, report)
  return report.list('error', 'warning').map(formatDiagnostic)
}

test('lets security and a schema registry pass without comment', () => {
  const properties = {
    'security.protocol': 'SASL_SSL',
    'sasl.mechanism': 'SCRAM-SHA-512',
    'sasl.jaas.config': 'org.apache.kafka.common.security.scram.ScramLoginModule required username="a" password="b";',
    'ssl.truststore.location': 'trust.jks',
    'ssl.endpoint.identification.algorithm': '',
    'value.deserializer': 'io.confluent.kafka.serializers.KafkaAvroDeserializer',
    'value.serializer': 'io.confluent.kafka.serializers.KafkaAvroSerializer',
    'schema.registry.url': 'https://registry.example',
    'schema.registry.ssl.truststore.location': 'trust.jks',
    'basic.auth.user.info': 'a:b',
    'auto.register.schemas': 'false',
    'use.latest.version': 'true',
    'specific.avro.reader': 'false',
    'value.subject.name.strategy': 'io.confluent.kafka.serializers.subject.TopicNameStrategy',
    acks: 'all',
  }
  expect(problemsOf(properties)).toEqual([])
})

test.each([
  ['key.deserializer', 'io.confluent.kafka.serializers.KafkaAvroDeserializer', 'error: key.deserializer cannot be'],
  ['security.protocol', 'TLS', 'error: security.protocol cannot be "TLS"'],
  ['sasl.mechanism', 'GSSAPI', 'error: sasl.mechanism cannot be "GSSAPI"'],
  ['ssl.enabled.protocols', 'TLSv1.3', 'error: ssl.enabled.protocols cannot be'],
  ['ssl.cipher.suites', 'secret', 'error: ssl.cipher.suites is not supported'],
  ['security.providers', 'secret', 'error: security.providers is not supported'],
  ['sasl.jaas.config', 'com.example.OwnModule required password="secret";', 'error: sasl.jaas.config cannot be used'],
  ['ssl.key.password=secret', '', 'error: ssl.key.password… is not supported'],
  ['ssl.key.password', 'secret', 'warning: ssl.key.password has no effect, since security.protocol has no SSL'],
  ['acks', '0', 'warning: acks is ignored'],
])('reports %s = %s, and quotes no secret', (name, value, problem) => {
  const problems = problemsOf({ [name]: value })
  expect(problems).toEqual([expect.stringContaining(problem)])
  expect(problems[0]).not.toContain('secret')
})
