// Message brokers on loopback. Whoever needs one starts its own, which it may stop. Each knows only `LOGIN`, and refuses
// messages for what lies under "forbidden".
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { userInfo } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { CACHE, classPath } from '../maven.js'
import { fromCondaForge } from './conda.js'
import { LIGHT_JVM } from './kafka.js'

export const LOGIN = { user: 'ann', password: 'secret' }

const ARTEMIS = ['server', 'amqp-protocol', 'jakarta-client'].map(
  (part) => `org.apache.activemq:artemis-${part}:2.37.0`,
)

/** Each installs its broker in the cache, unless it is there. */
export const BROKERS = {
  artemis: () => classPath([...ARTEMIS, 'org.slf4j:slf4j-simple:2.0.16']),
  mosquitto: () => fromCondaForge(join(CACHE, 'mosquitto-conda'), 'mosquitto', '../sbin/mosquitto'),
}

/** The arguments for a Java source file that uses Artemis. */
export const withArtemis = (source) => [
  ...LIGHT_JVM,
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=error',
  ...['-cp', BROKERS.artemis(), fileURLToPath(source)],
]

/** Resolves when the program says that it is running. */
async function run(command, args) {
  const child = spawn(command, args)
  const exited = once(child, 'exit')
  let said = ''
  await new Promise((resolve, reject) => {
    exited.then(() => reject(new Error(`${command} did not start:\n${said}`)), reject)
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => {
        said = (said + text).slice(-4000)
        if (/running$/m.test(said)) resolve()
      })
  })
  async function stop(signal = 'SIGKILL') {
    child.kill(signal)
    await exited
  }
  return { stop }
}

/** With `tlsPort`, the folder must hold `cert.pem` and `key.pem`. */
export function startArtemis(folder, port, tlsPort) {
  const store = 'pkcs12 -export -in cert.pem -inkey key.pem -out store.p12 -passout pass:secret'
  if (tlsPort) execFileSync('openssl', store.split(' '), { cwd: folder })
  const args = [folder, port, tlsPort ?? []].flat().map(String)
  return run('java', ['-Xmx512m', ...withArtemis(new URL('Artemis.java', import.meta.url)), ...args])
}

/** The same, and on `tlsPort` it asks for a client's certificate. It saves its sessions when it gets SIGTERM. */
export function startMosquitto(folder, port, tlsPort) {
  const [command, file] = [BROKERS.mosquitto(), (name) => join(folder, name)]
  const tls = [`certfile ${file('cert.pem')}`, `keyfile ${file('key.pem')}`, `cafile ${file('cert.pem')}`]
  const config = [
    ...[`user ${userInfo().username}`, `password_file ${file('passwords')}`, `acl_file ${file('acl')}`],
    ...['persistence true', `persistence_location ${folder}/`, 'max_queued_messages 0', 'max_packet_size 2000000'],
    `listener ${port} 127.0.0.1`,
    ...(tlsPort ? [`listener ${tlsPort} 127.0.0.1`, ...tls, 'require_certificate true'] : []),
  ]
  writeFileSync(file('mosquitto.conf'), `${config.join('\n')}\n`)
  writeFileSync(file('acl'), `user ${LOGIN.user}\ntopic deny forbidden/#\ntopic readwrite #\n`, { mode: 0o600 })
  execFileSync(join(command, '../../bin/mosquitto_passwd'), ['-b', '-c', file('passwords'), LOGIN.user, LOGIN.password])
  return run(command, ['-c', file('mosquitto.conf')])
}
