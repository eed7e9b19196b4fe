import { expect, test } from 'vitest'
import { readSecurity } from './security.ts'

const SASL = { 'security.protocol': 'sasl_plaintext', 'sasl.mechanism': 'PLAIN' }
const read = (properties: Record<string, string>) =>
  readSecurity(new Map(Object.entries(properties)), { javaProperties: {}, fileRoot: '.' })
const login = (options: string) => ({ ...SASL, 'sasl.jaas.config': `a.PlainLoginModule required ${options};` })

test.each([
  ['username="ops" password="secret"', 'secret'],
  ["password = 'it\\'s'\n  username='ops'", "it's"],
  ['username=ops password=bare', 'bare'],
  ['username="ops" password="a\\"b\\\\; username=\'other\'"', "a\"b\\; username='other'"],
])('reads the login %s', (options, password) => {
  expect(read(login(options))).toEqual({ sasl: { mechanism: 'plain', username: 'ops', password } })
})

test.each([
  [{ 'security.protocol': 'SASL_SSL' }, "SASL needs sasl.mechanism, since Java's default is Kerberos"],
  [login('password="secret"'), 'SASL needs a username and a password in sasl.jaas.config'],
  [login('username="id" password="secret" tokenauth="true"'), 'delegation tokens are not supported'],
  [
    { 'security.protocol': 'SSL', 'ssl.keystore.key': 'secret' },
    /^ssl.keystore.key: it cannot be read as PEM(?!.*secret)/,
  ],
])('refuses %o', (properties, problem) => {
  expect(() => read(properties)).toThrow(problem)
})
