import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { tempFolder } from '../../test/support/services.ts'
import { createLog } from '../ops/log.ts'
import { readKafkaProperties } from './settings.ts'

function read(...lines: string[]) {
  const file = join(tempFolder(), 'client.properties')
  writeFileSync(file, `\uFEFF${lines.join('\r\n')}`)
  return readKafkaProperties(file, createLog('silent'))
}

test("reads Kafka's properties as Java's tools write them, but for the group", () => {
  const login = 'org.apache.kafka.common.security.plain.PlainLoginModule required'
  const lines = [`sasl.jaas.config=${login} \\`, '  username="a" password="b=c";']
  expect(read('# a comment', '', 'security.protocol : SASL_PLAINTEXT', 'group.id=shared', ...lines)).toEqual([
    ['security.protocol', 'SASL_PLAINTEXT'],
    ['sasl.jaas.config', `${login} username="a" password="b=c";`],
  ])
})

test('reads the escapes that Java writes, and continues neither a comment nor a line that ends in one', () => {
  const login = 'org.apache.kafka.common.security.plain.PlainLoginModule required'
  const jaas = String.raw`sasl.jaas.config=${login} username\="J\u00F6rg" password\="a\:b";`
  expect(read('# from C:\\', 'client.id=lab\\\\', jaas)).toEqual([
    ['client.id', 'lab\\'],
    ['sasl.jaas.config', `${login} username="Jörg" password="a:b";`],
  ])
})

test('names each line that cannot be used', () => {
  expect(() => read('client.id=a\\', 'b', 'secret', 'security.protocol=TLS')).toThrow(
    /:3:1: error: this line is not name=value.*:4:1: error: security.protocol cannot be "TLS"/s,
  )
})
