// A broker of the tests' own, with a listener for each kind of security.
import { type ChildProcess, execFileSync, spawn } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect } from 'vitest'
import { kafka } from '../../scripts/services/kafka.js'
import { eventually, freePort } from '../support/services.ts'

export const PASSWORD = 'hush-hush-77'
export const STORE_PASSWORD = 'store-secret-42'
const MODULES = 'org.apache.kafka.common.security'

export const login = (module: 'plain.Plain' | 'scram.Scram', password = PASSWORD) =>
  `${MODULES}.${module}LoginModule required username="policy" password="${password}";`

/** The certificate of `broker` is for 127.0.0.1, and that of `client` is not. */
function issueCertificates(cwd: string) {
  const run = (line: string) => execFileSync(line.split(' ')[0], line.split(' ').slice(1), { cwd, stdio: 'pipe' })
  const request = (name: string) =>
    `openssl req -x509 -newkey rsa:2048 -nodes -keyout ${name}.key -out ${name}.crt -subj /CN=${name}`
  run(request('ca'))
  run(`${request('broker')} -CA ca.crt -CAkey ca.key -addext subjectAltName=IP:127.0.0.1`)
  run(`${request('client')} -CA ca.crt -CAkey ca.key`)
  for (const name of ['broker', 'client'])
    run(
      `openssl pkcs12 -export -inkey ${name}.key -in ${name}.crt -certfile ca.crt -out ${name}.p12 -passout pass:${STORE_PASSWORD}`,
    )
  run(`keytool -importcert -noprompt -file ca.crt -keystore trust.jks -storetype JKS -storepass ${STORE_PASSWORD}`)
}

export async function startSecureBroker() {
  const folder = mkdtempSync(join(tmpdir(), 'pdpa-'))
  issueCertificates(folder)
  const protocols = {
    PLAINTEXT: 'PLAINTEXT',
    CONTROLLER: 'PLAINTEXT',
    SASL: 'SASL_SSL',
    CLEAR: 'SASL_PLAINTEXT',
    MUTUAL: 'SSL',
    MISNAMED: 'SSL',
  }
  // Apart from the ports of other test runs, which would take these while the broker is down.
  let nextPort = randomInt(30_000, 32_700)
  const at: Record<string, string> = {}
  for (const name of Object.keys(protocols)) at[name] = `127.0.0.1:${await freePort(() => nextPort++)}`
  const list = (entries: object, between: string) =>
    Object.entries(entries)
      .map((entry) => entry.join(between))
      .join()

  const properties = {
    listeners: list(at, '://'),
    'listener.security.protocol.map': list(protocols, ':'),
    'controller.quorum.voters': `1@${at.CONTROLLER}`,
    'ssl.keystore.location': join(folder, 'broker.p12'),
    'ssl.keystore.password': STORE_PASSWORD,
    'ssl.truststore.location': join(folder, 'trust.jks'),
    'listener.name.mutual.ssl.client.auth': 'required',
    'listener.name.misnamed.ssl.keystore.location': join(folder, 'client.p12'),
    'listener.name.sasl.sasl.enabled.mechanisms': 'SCRAM-SHA-256,SCRAM-SHA-512',
    'listener.name.sasl.scram-sha-256.sasl.jaas.config': `${MODULES}.scram.ScramLoginModule required;`,
    'listener.name.sasl.scram-sha-512.sasl.jaas.config': `${MODULES}.scram.ScramLoginModule required;`,
    'listener.name.clear.sasl.enabled.mechanisms': 'PLAIN',
    'listener.name.clear.plain.sasl.jaas.config': `${MODULES}.plain.PlainLoginModule required user_policy="${PASSWORD}";`,
  }
  const formatArgs = [256, 512].flatMap((bits) => [
    '--add-scram',
    `SCRAM-SHA-${bits}=[name=policy,password=${PASSWORD}]`,
  ])
  const port = Number(at.PLAINTEXT.split(':')[1])
  const { command, args } = kafka.prepare(folder, port, { properties, formatArgs })

  let child: ChildProcess
  async function start() {
    child = spawn(command, args, { stdio: ['ignore', 'ignore', 'pipe'] })
    const log = text(child.stderr)
    await eventually(async () => expect(child.exitCode !== null || (await kafka.answers(port))).toBe(true))
    if (child.exitCode !== null) throw new Error(`the broker did not start:\n${(await log).slice(-3000)}`)
  }
  async function kill() {
    if (child.kill('SIGKILL')) await once(child, 'exit')
  }
  await start().catch((error) => kill().then(() => Promise.reject(error)))
  return {
    at,
    start,
    kill,
    file: (name: string) => join(folder, name),
    read: (name: string) => readFileSync(join(folder, name), 'utf8'),
    remove: () => kill().then(() => rmSync(folder, { recursive: true })),
  }
}
