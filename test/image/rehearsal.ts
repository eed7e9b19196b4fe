// Runs the Dockerfile's steps without an engine, and starts the result in each way that it is meant to be started.
import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { buildImage } from '../../scripts/image/build.js'
import { ROOT } from '../support/cli.ts'
import { connectKafka, kafkaIn, kafkaOut, record } from '../support/kafka.ts'
import { onapConfig, playPap, toscaPolicy } from '../support/pap.ts'
import { counter } from '../support/policies.ts'
import { eventually, freePort, tempFolder, unique } from '../support/services.ts'
import { startContainer } from './container.ts'

const SCRIPT = '/opt/app/policy/apex-pdp/bin/apexOnapPf.sh'

let image: ReturnType<typeof buildImage>
beforeAll(() => {
  image = buildImage(ROOT, join(tmpdir(), 'pdpa-image'))
})

const succeeds = (container, command: string[]) => eventually(() => expect(container.exec(command).status).toBe(0))

test('runs a policy on node-rdkafka, not as root, writing only to its volume, and drains', async () => {
  const [kafka, port] = [await connectKafka(), await freePort()]
  const [input, output] = [await kafka.createTopic(), await kafka.createTopic()]
  const policy = toscaPolicy('counts', counter(), {
    inputs: { In: kafkaIn(input, unique('group'), { kafkaProperties: [['auto.offset.reset', 'earliest']] }) },
    outputs: { Out: kafkaOut(output, { kafkaProperties: [['compression.type', 'zstd']] }) },
  })
  const container = startContainer(image, {
    env: { PDPA_POLICY: '/policy.json', PDPA_HTTP_PORT: String(port), PDPA_KAFKA_DRIVER: 'node-rdkafka' },
    files: { '/policy.json': JSON.stringify({ topology_template: { policies: [{ counts: policy }] } }) },
  })
  await succeeds(container, image.healthcheck)
  // Another address of this machine, which a server on 127.0.0.1 alone would not answer.
  expect((await fetch(`http://127.0.0.2:${port}/healthz`)).status).toBe(200)
  expect(container.exec(['id', '-u']).stdout).toBe('1000\n')
  expect(container.exec(['touch', '/tmp/file']).stderr).toContain('Read-only file system')

  const decisions = await kafka.watch(output)
  await kafka.send(input, [record({ key: 'a', n: 1 }), record({ key: 'a', n: 2 })])
  await eventually(() => expect(decisions.map(({ event }) => event.count)).toEqual([1, 2]))
  expect(container.log()).toContain('"driver":"node-rdkafka"')
  expect(await container.stop()).toBe(0)
  expect(readdirSync(join(container.folder, 'data'))).not.toEqual([])
  expect(container.exec(image.healthcheck).status).toBe(1)
})

test('runs the control plane on PGlite, and its health check follows it to HTTPS', async () => {
  const folder = tempFolder()
  const request = 'req -x509 -newkey rsa:2048 -nodes -keyout key -out certificate -subj /CN=control'
  execFileSync('openssl', request.split(' '), { cwd: folder, stdio: 'pipe' })
  const container = startContainer(image, {
    command: ['control', '--certificate-file', '/tls.pem'],
    env: { PDPA_HTTP_PORT: String(await freePort()), PDPA_CONTROL_USER: 'admin', PDPA_CONTROL_PASSWORD: unique('p') },
    files: { '/tls.pem': ['key', 'certificate'].map((name) => readFileSync(join(folder, name), 'utf8')).join('') },
  })
  await eventually(() => expect(container.log()).toContain('listening on https'), 100_000)
  await succeeds(container, image.healthcheck)
  expect(await container.stop()).toBe(0)
})

test("starts and is probed as in ONAP's Compose file", async () => {
  const [pap, port] = [await playPap(), await freePort()]
  const file = '/opt/app/policy/apex-pdp/etc/onappf/config/OnapPfConfig.json'
  const files = { [file]: JSON.stringify(onapConfig(pap.topic, port)) }
  const container = startContainer(image, { entrypoint: [SCRIPT, '-c', file], files })
  const url = `http://localhost:${port}/policy/apex-pdp/v1/healthcheck`
  await succeeds(container, ['sh', '-c', `curl -fs -u admin:sec:ret ${url} | grep -q '"healthy":true'`])
  expect(await container.stop()).toBe(0)
  await eventually(() => expect(pap.statuses().at(-1)?.state).toBe('TERMINATED'))
})

test("starts as in ONAP's chart: through sh, as any user, and twice on one port", async () => {
  const [pap, port] = [await playPap(), await freePort()]
  const file = '/home/apexuser/config/OnapPfConfig.json'
  const files = { [file]: JSON.stringify(onapConfig(pap.topic, port)) }
  const start = (user: string) =>
    startContainer(image, { entrypoint: ['sh', '-c', `${SCRIPT} -c ${file}`], files, user })
  const pod = [start('1000:1000'), start('101:102')]
  const inState = (wanted: string) =>
    new Set(pap.statuses().flatMap(({ state, name }) => (state === wanted ? name : [])))
  await eventually(() => expect(inState('PASSIVE').size).toBe(2))
  expect((await fetch(`http://127.0.0.1:${port}/healthz`)).status).toBe(200)
  expect(await Promise.all(pod.map((container) => container.stop()))).toEqual([0, 0])
  await eventually(() => expect(inState('TERMINATED').size).toBe(2))
})
