import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { parse, parseAllDocuments, stringify } from 'yaml'
import { handler, launch, pdpa } from '../support/cli.ts'
import { connectKafka } from '../support/kafka.ts'
import { playPap } from '../support/pap.ts'
import { redisServer } from '../support/redis.ts'
import { BROKER, describeWith, eventually, freePort, tempFolder, unique } from '../support/services.ts'
import { startPrometheus } from './prometheus.ts'
import { attempt, outputOf, replacing, textOf } from './tools.ts'

const CHART = 'deploy/helm/pdpa'
const TEMPLATE = ['template', 'demo', CHART, '--namespace', 'policies', '-f', '-']
const example = (name: string) => parse(textOf(`deploy/helm/examples/${name}.yaml`))
const RUN = { ...example('run'), files: { model: textOf('examples/restart-on-alarms/policy.yaml') } }

/** The resources, by their kind. */
function render(values: object) {
  const documents = parseAllDocuments(outputOf('helm', TEMPLATE, {}, JSON.stringify(values)))
  expect(documents.flatMap(({ errors }) => errors)).toEqual([])
  return Object.fromEntries(documents.map((document) => [document.get('kind'), document.toJS()]))
}

/** Does what a kubelet would with the pod's files, variables and arguments. `secrets` are by `NAME/KEY`. */
function startPod({ Deployment, ConfigMap }, port: number, secrets: Record<string, string> = {}) {
  const [{ args, env, workingDir, volumeMounts, ports, ...container }] = Deployment.spec.template.spec.containers
  const folders = Object.fromEntries(volumeMounts.map(({ name }) => [name, tempFolder()]))
  for (const [file, text] of Object.entries(ConfigMap.data)) writeFileSync(join(folders.files, file), text)
  const local = (value: string) => folders[volumeMounts.find(({ mountPath }) => mountPath === value)?.name] ?? value
  const fromSecret = ({ secretKeyRef: { name, key } }) => secrets[`${name}/${key}`]
  const variables = Object.fromEntries(env.map((it) => [it.name, local(it.value ?? fromSecret(it.valueFrom))]))
  const address = { PDPA_HTTP_HOST: '127.0.0.1', PDPA_HTTP_PORT: String(port) }
  const running = launch(args, { cwd: local(workingDir), env: { ...variables, ...address } })

  async function probe(kind: 'startup' | 'liveness' | 'readiness') {
    const { path, port: portName, scheme } = container[`${kind}Probe`].httpGet
    expect(ports).toContainEqual({ name: portName, containerPort: Number(variables.PDPA_HTTP_PORT) })
    return (await fetch(`${scheme}://127.0.0.1:${port}${path}`)).status
  }
  return { ...running, probe, passes: (kind) => eventually(async () => expect(await probe(kind)).toBe(200)) }
}

const lettersTo = (carrier: string, parameters: object) => ({
  config: { eventOutputParameters: { lost: handler(carrier, parameters) }, runtime: { deadLetterOutput: 'lost' } },
})
const shortLettersTo = (lost: object) => ({ config: { outputs: { lost }, runtime: { deadLetterOutput: 'lost' } } })
const asTosca = ({ config }, write = JSON.stringify) => ({
  policy: write({ topology_template: { policies: [{ named: { properties: config } }] } }),
})
const ALONE = { config: RUN.config }
const NO_VOLUME = { persistence: { enabled: false } }
const STATELESS = { ...NO_VOLUME, env: { PDPA_ALBUM_SCOPE: 'EPHEMERAL' } }
const REDIS = { secretEnv: { PDPA_REDIS_URL: { name: 'redis', key: 'url' } } }

describeWith(['helm'], 'the Helm chart', () => {
  test.each(['run', 'serve'])('passes lint with the example "%s"', (name) => {
    const args = ['lint', '--strict', CHART, '-f', `deploy/helm/examples/${name}.yaml`]
    expect(outputOf('helm', args)).toContain('0 chart(s) failed')
  })

  test.each([
    ['no policy', {}, 'either `config` or `policy`'],
    ['two policies', { ...ALONE, policy: 'text' }, 'either `config` or `policy`'],
    ['a policy to serve', { command: 'serve', policy: 'text' }, 'needs an OnapPfConfig'],
    ['two replicas without Redis', { ...ALONE, replicas: 2 }, 'several replicas need Redis'],
    ['an empty URL for Redis', { ...ALONE, replicas: 2, env: { PDPA_REDIS_URL: '' } }, 'several replicas need Redis'],
    ['scaling without Redis', { ...ALONE, autoscaling: RUN.autoscaling }, 'several replicas need Redis'],
    ['scaling without Prometheus', { ...ALONE, ...REDIS, autoscaling: { enabled: true } }, 'prometheusUrl'],
    ['dead letters with no place', { ...ALONE, ...NO_VOLUME }, 'would vanish'],
    ['an unknown output for them', { ...ALONE, ...NO_VOLUME, env: { PDPA_DEAD_LETTER_OUTPUT: 'x' } }, 'would vanish'],
    ['a file for them outside the volume', lettersTo('FILE', { fileName: '/data/../lost' }), 'would vanish'],
    ['a file for them beside Redis', { ...lettersTo('FILE', { fileName: '/data/lost' }), ...REDIS }, 'would vanish'],
    ['such a file in TOSCA', { ...asTosca(lettersTo('FILE', { fileName: 'lost' })), ...REDIS }, 'would vanish'],
    ['such a file in YAML', asTosca(lettersTo('FILE', { fileName: 'lost' }), stringify), 'would vanish'],
    ['such a file in a short config', shortLettersTo({ file: { path: 'lost' } }), 'would vanish'],
    ['a token in a short config', shortLettersTo({ http: { bearer: 'x' } }), 'the config holds a password'],
    ['a policy that is not TOSCA', { policy: 'name: Model' }, 'must be TOSCA'],
    ['context with no place', { ...lettersTo('KAFKA', {}), ...NO_VOLUME }, 'context would vanish'],
    ['a password in the config', lettersTo('GRPC', { password: 'x' }), 'the config holds a password'],
    [
      'one in TOSCA',
      asTosca(lettersTo('KAFKA', { kafkaProperties: [['sasl.jaas.config', 'password="x"']] })),
      'holds a password',
    ],
    ['another data folder', { ...ALONE, env: { PDPA_DATA_DIR: '/tmp' } }, 'sets PDPA_DATA_DIR itself'],
    ['a password in the open', { ...ALONE, env: { KAFKA_PASSWORD: 'x' } }, 'give it in `secretEnv`'],
    ['a password in a URL', { ...ALONE, env: { PDPA_REDIS_URL: 'redis://:x@redis' } }, 'give it in `secretEnv`'],
    ['a misspelt value', { ...ALONE, replicaCount: 2 }, 'replicaCount'],
  ])('refuses %s', (_, values, reason) => {
    const { status, stderr } = attempt('helm', TEMPLATE, {}, JSON.stringify(values))
    expect([status, stderr]).toEqual([1, expect.stringContaining(reason)])
  })

  const [CLAIM, SCRATCH] = [{ persistentVolumeClaim: { claimName: 'demo-pdpa' } }, { emptyDir: {} }]
  test.each([
    ['one replica', ALONE, 'Recreate', CLAIM],
    ['dead letters in a file on the volume', lettersTo('FILE', { fileName: '/data/lost' }), 'Recreate', CLAIM],
    ['no albums, and dead letters in Kafka', { ...asTosca(lettersTo('KAFKA', {})), ...STATELESS }, 'Recreate', SCRATCH],
    ['the same in a short config', { ...shortLettersTo({ kafka: {} }), ...STATELESS }, 'Recreate', SCRATCH],
    ['replicas with Redis', { ...ALONE, ...REDIS, replicas: 3 }, 'RollingUpdate', SCRATCH],
  ])('gives %s a fitting strategy and volume', (_, values, strategy, volume) => {
    const { Deployment, PersistentVolumeClaim } = render(values)
    expect(Deployment.spec.strategy.type).toBe(strategy)
    expect(Deployment.spec.template.spec.volumes).toContainEqual({ name: 'data', ...volume })
    expect(PersistentVolumeClaim?.metadata.name).toBe(volume.persistentVolumeClaim?.claimName)
  })

  test('gives a pod longer to stop than its pause and its drain take, and writes large numbers out', () => {
    const values = { ...ALONE, drainSeconds: 1200, ports: { events: 8080 }, env: { LIMIT: 5_000_000 } }
    const { terminationGracePeriodSeconds, containers } = render(values).Deployment.spec.template.spec
    const [{ env, lifecycle }] = containers
    expect(env).toContainEqual({ name: 'PDPA_DRAIN_TIMEOUT_MS', value: '1200000' })
    expect(env).toContainEqual({ name: 'LIMIT', value: '5000000' })
    expect(terminationGracePeriodSeconds).toBeGreaterThan(1200 + Number(lifecycle.preStop.exec.command[1]))
  })

  test('points each resource at its own pods, and leaves their number to the scaler', () => {
    const { Deployment, Service, PodDisruptionBudget, ServiceMonitor, ScaledObject } = render(RUN)
    const selectors = [Service.spec.selector, PodDisruptionBudget.spec.selector.matchLabels]
    for (const selector of selectors) expect(selector).toEqual(Deployment.spec.template.metadata.labels)
    expect(Service.metadata.labels).toMatchObject(ServiceMonitor.spec.selector.matchLabels)
    expect(ScaledObject.spec.scaleTargetRef.name).toBe(Deployment.metadata.name)
    expect(Deployment.spec).not.toHaveProperty('replicas')
  })

  test("lets a PAP's policies write files only where they last", () => {
    const containerOf = (values: object) =>
      render({ ...example('serve'), ...values }).Deployment.spec.template.spec.containers[0]
    const rootOf = ({ env }) => env.find(({ name }) => name === 'PDPA_FILE_ROOT')?.value
    expect(rootOf(containerOf({}))).toBeUndefined()
    const scratch = containerOf(REDIS)
    expect(scratch.volumeMounts.find(({ mountPath }) => mountPath === rootOf(scratch))).toMatchObject({
      readOnly: true,
    })
  })

  test('probes and scrapes a worker that has a key store over HTTPS', () => {
    const config = { restServerParameters: { https: true } }
    const { Deployment, ServiceMonitor } = render({ ...example('serve'), config, secretFiles: ['tls'] })
    const { containers, volumes } = Deployment.spec.template.spec
    const { name } = containers[0].volumeMounts.find(({ mountPath }) => mountPath === '/etc/pdpa-secrets/tls')
    expect(volumes).toContainEqual({ name, secret: { secretName: 'tls' } })
    for (const kind of ['startup', 'liveness', 'readiness'])
      expect(containers[0][`${kind}Probe`].httpGet.scheme).toBe('HTTPS')
    expect(ServiceMonitor.spec.endpoints[0].scheme).toBe('https')
  })

  test('runs a TOSCA policy, with a file beside it', async () => {
    const compile = ['compile', 'examples/restart-on-alarms/policy.yaml', '--to', 'tosca', '-c', 'config/files.json']
    const events = 'examples/restart-on-alarms/alarms.jsonl'
    const policy = (await pdpa(compile)).stdout.replace(events, 'alarms')
    const { exited } = startPod(render({ policy, files: { alarms: textOf(events) } }), await freePort())
    expect(await exited).toMatchObject({ code: 0, stdout: expect.stringContaining('"restart"') })
  })
})

describeWith(['helm', 'prometheus', 'kafka', 'redis'], "the chart's examples", () => {
  test('"run" is alive without Redis and ready with it, reports the lag that scales it, and drains', async () => {
    const users = '--user default on nopass +info +client --user worker on >open ~* +@all'.split(' ')
    const [kafka, redis, port] = [await connectKafka(), await redisServer(users), await freePort()]
    const [input, output] = [await kafka.createTopic(2), await kafka.createTopic()]
    const topics = { '["alarms"]': `["${input}"]`, ':"decisions"': `:"${output}"`, 'restart-on-alarms': unique('p') }
    const servers = { 'kafka:9092': BROKER, 'redis:6379': `worker@127.0.0.1:${redis.port}` }
    const resources = render(replacing({ ...topics, ...servers }, RUN))
    const labels = { namespace: 'policies', service: resources.Service.metadata.name }
    const scraped = { job_name: labels.service, static_configs: [{ targets: [`127.0.0.1:${port}`], labels }] }
    const prometheus = await startPrometheus({ scrape_configs: [scraped] })

    const pod = startPod(resources, port, { 'redis/password': 'open' })
    await pod.passes('startup')
    expect([await pod.probe('liveness'), await pod.probe('readiness')]).toEqual([200, 503])
    await redis.start()
    await pod.passes('readiness')
    await eventually(async () => expect(await kafka.groupOffsets(topics['restart-on-alarms'], input)).toEqual([0, 0]))

    const value = JSON.stringify({ device: 'router-1', severity: 'major' })
    await kafka.send(
      input,
      [0, 1, 1].map((partition) => ({ partition, value })),
    )
    await prometheus.found('sum(pdpa_events_out_total) == 3')
    await prometheus.found(`${resources.ScaledObject.spec.triggers[0].metadata.query} == 0`)
    pod.child.kill('SIGTERM')
    expect((await pod.exited).code).toBe(0)
  })

  test('"serve" registers with a PAP, and shows its metrics to the login of its ServiceMonitor', async () => {
    const [pap, port] = [await playPap(), await freePort()]
    const resources = render(replacing({ 'kafka:9092': BROKER, 'policy-pdp-pap': pap.topic }, example('serve')))
    const secrets = { 'pdpa-login/user': 'watcher', 'pdpa-login/password': 'sees-all' }
    await startPod(resources, port, secrets).passes('readiness')
    await eventually(() => expect(pap.statuses()[0]).toMatchObject({ pdpGroup: 'defaultGroup' }))

    const { username, password } = resources.ServiceMonitor.spec.endpoints[0].basicAuth
    const login = [username, password].map(({ name, key }) => secrets[`${name}/${key}`]).join(':')
    const scrape = async (headers = {}) => (await fetch(`http://127.0.0.1:${port}/metrics`, { headers })).status
    expect([await scrape(), await scrape({ authorization: `Basic ${btoa(login)}` })]).toEqual([401, 200])
  })
})
