import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { connect, createServer } from 'node:tls'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { hasProgram } from '../../scripts/maven.js'
import { authoritiesIn, clientTls, identityIn, storeFile } from './key-stores.ts'

const folder = mkdtempSync(join(tmpdir(), 'pdpa-'))
afterAll(() => rmSync(folder, { recursive: true }))

const read = (file: string) => readFileSync(join(folder, file), 'utf8')
const store = (file: string, password?: string, keyPassword?: string) => ({
  ...storeFile(file, folder),
  password,
  keyPassword,
})
function run(line: string) {
  const [program, ...args] = line.split(' ')
  execFileSync(program, args, { cwd: folder, stdio: 'pipe' })
}

describe.skipIf(!hasProgram('keytool') && process.env.CI !== 'true')('key stores (needs keytool)', () => {
  beforeAll(() => {
    const issue = (name: string, key: string, more = '') =>
      run(`openssl req -x509 -newkey ${key} -nodes -keyout ${name}.key -out ${name}.crt -subj /CN=${name}${more}`)
    const signed = ' -CA ca.crt -CAkey ca.key -addext subjectAltName=IP:127.0.0.1'
    issue('ca', 'rsa:2048')
    issue('rsa', 'rsa:2048', signed)
    issue('ec', 'ec -pkeyopt ec_paramgen_curve:P-256', signed)
    for (const name of ['rsa', 'ec'])
      run(
        `openssl pkcs12 -export -inkey ${name}.key -in ${name}.crt -certfile ca.crt -name own -out ${name}.p12 -passout pass:secret`,
      )
    run('openssl pkcs8 -topk8 -in ec.key -out locked.key -passout pass:secret')
    writeFileSync(join(folder, 'ec.pem'), read('ca.crt') + read('locked.key') + read('ec.crt'))

    const convert = 'keytool -importkeystore -srcstorepass secret -deststorepass secret -srcalias own'
    run(`${convert} -srckeystore rsa.p12 -destkeystore rsa.jks -deststoretype JKS`)
    run(`${convert} -srckeystore ec.p12 -destkeystore ec.jks -deststoretype JKS -destkeypass schlüssel`)
    run(`${convert} -srckeystore rsa.p12 -destkeystore java8.p12 -J-Dkeystore.pkcs12.legacy`)
    const trust = 'keytool -importcert -noprompt -file ca.crt -storepass secret'
    run(`${trust} -keystore trust.jks -storetype JKS`)
    run(`${trust} -keystore trust.p12 -storetype PKCS12`)
  })

  test.each([
    ['rsa.p12', 'rsa'],
    ['ec.p12', 'ec'],
    ['java8.p12', 'rsa'],
    ['rsa.jks', 'rsa'],
    ['ec.jks', 'ec', 'schlüssel'],
    ['ec.pem', 'ec'],
  ])('%s gives its key, and its chain in order', (file, name, keyPassword = undefined) => {
    expect(identityIn(store(file, 'secret', keyPassword))).toEqual({
      key: read(`${name}.key`),
      cert: read(`${name}.crt`) + read('ca.crt'),
    })
  })

  test.each([['trust.p12', 'secret'], ['trust.jks', 'secret'], ['trust.jks'], ['ca.crt']])(
    '%s gives its certificates',
    (file, password = undefined) => expect(authoritiesIn(store(file, password))).toEqual([read('ca.crt')]),
  )

  test('PEM may be on one line', () => {
    const content = Buffer.from(read('ca.crt').replaceAll('\n', ' '))
    expect(authoritiesIn({ name: 'inline', content })).toEqual([read('ca.crt')])
  })

  test.each([
    ['rsa.p12', 'guess', 'the password is wrong'],
    ['rsa.p12', undefined, 'the password is missing'],
    ['rsa.jks', 'guess', 'the password is wrong'],
    ['ec.jks', 'secret', "the key's password is wrong"],
    ['ec.pem', 'guess', "the key's password is wrong"],
    ['ec.pem', undefined, "the key's password is missing"],
    ['trust.jks', 'secret', 'it holds no private key'],
    ['rsa.key', undefined, 'no certificate fits the private key'],
    ['absent', undefined, 'cannot read: no such file or folder'],
  ])('%s with the password %s is refused: %s', (file, password, problem) => {
    expect(() => identityIn(store(file, password))).toThrow(`${join(folder, file)}: ${problem}`)
  })

  test.each(['rsa.jks', 'rsa.p12'])('half of %s is not mistaken for a wrong password', (file) => {
    const whole = store(file, 'secret')
    expect(() => identityIn({ ...whole, content: whole.content.subarray(0, 1000) })).toThrow('cannot be read as')
  })

  test('a client shakes hands with stores from javaProperties and from the environment', async () => {
    expect(clientTls({}, folder)).toEqual({})
    onTestFinished(() => void vi.unstubAllEnvs())
    vi.stubEnv('TRUSTSTORE', 'trust.p12').stubEnv('TRUSTSTORE_PASSWD', 'secret').stubEnv('KEYSTORE', 'beaten')
    const tls = clientTls({ 'javax.net.ssl.keyStore': 'rsa.jks', 'javax.net.ssl.keyStorePassword': 'secret' }, folder)

    const options = { key: read('ec.key'), cert: read('ec.crt'), ca: read('ca.crt'), requestCert: true }
    const server = createServer(options, (socket) => socket.end(socket.getPeerCertificate().subject.CN))
    onTestFinished(() => void server.close())
    await once(server.listen(0, '127.0.0.1'), 'listening')
    expect(await text(connect({ host: '127.0.0.1', port: (server.address() as AddressInfo).port, ...tls }))).toBe('rsa')
  })
})
