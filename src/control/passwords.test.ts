import { expect, test } from 'vitest'
import { holdsPasswords, WITHHELD, withoutPasswords } from './passwords.ts'

const variable = (name: string) => `\${${name}}`

test.each([
  { password: 'hush' },
  { http: { headers: { Accept: 'text/plain', 'X-Anything': 'hush' }, bearer: 'hush', hmac: { secret: 'hush' } } },
  { registry: { token: 'hush' }, redisSentinelPassword: 'hush' },
  {
    kafkaProperties: [
      ['sasl.jaas.config', 'hush'],
      ['basic.auth.user.info', 'hush'],
    ],
  },
  { kafkaProperties: [['sasl.jaas.config', `required username="${variable('U')}" password="hush";`]] },
  { kafkaProperties: [['ssl.keystore.key', '-----BEGIN PRIVATE KEY-----hush-----END PRIVATE KEY-----']] },
  {
    httpHeaders: [
      ['Accept', 'text/plain'],
      ['X-Anything', 'hush'],
    ],
  },
  { url: 'https://user:hush@host:8443/path?page=2&api_key=hush&sig=hush' },
  { urls: ['redis://:hush@host', 'https://hush@host', `https://${variable('U')}:hush@host`] },
  { taskParameters: [{ key: 'dbPassword', value: 'hush' }] },
  { entry: [{ key: 'apiKey', value: { key: { localName: 'apiKey' }, defaultValue: 'hush' } }] },
  { logic: 'var password = "hush"; var user = "me"' },
  { content: JSON.stringify({ httpHeaders: [['Authorization', 'hush']] }) },
])('the passwords, and nothing else, are withheld from %j', (value) => {
  expect(JSON.stringify(withoutPasswords(value))).toBe(JSON.stringify(value).replaceAll('hush', WITHHELD))
  expect([holdsPasswords(value), holdsPasswords(withoutPasswords(value))]).toEqual([true, false])
})

test("a number, and a variable's default, are passwords too", () => {
  expect(withoutPasswords({ password: 1234, token: variable('T:-hush') })).toEqual({
    password: WITHHELD,
    token: WITHHELD,
  })
})

test.each([
  { password: variable('P'), httpHeaders: [['Authorization', `Bearer ${variable('T')}`]] },
  { url: `http://${variable('U')}:${variable('P')}@host/a@b?record=true` },
  { url: 'http://host:8080/people/a@b', password: '', keyFile: 'key.pem', recordKey: 'input' },
  { properties: { password: { type: 'string', required: true } }, fields: ['password', 'user'] },
])('there is none in %j', (value) => {
  expect(withoutPasswords(value)).toEqual(value)
})
