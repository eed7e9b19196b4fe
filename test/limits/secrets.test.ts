// Every secret here holds one word, which nothing that the command prints, serves or keeps may hold.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { describe, expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { redis } from '../../scripts/services/redis.js'
import { startCds } from '../support/cds.ts'
import { handler, jsonLines, pdpa, project } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, EARLIEST, kafkaIn } from '../support/kafka.ts'
import { requestor, rules, stdin } from '../support/loops.ts'
import type { OneTask } from '../support/models.ts'
import { counter } from '../support/policies.ts'
import { restHandlers } from '../support/rest.ts'
import { startRegistry } from '../support/schema-registry.ts'
import { describeWith, eventually, freePort, tempFolder, unique } from '../support/services.ts'

const CANARY = 'canary'
const TRACE = { PDPA_LOG_LEVEL: 'trace' }
const JAAS = `org.apache.kafka.common.security.plain.PlainLoginModule required username="u" password="${CANARY}";`
const stdio = handler('FILE', { standardIo: true })

/** Looks into Base64 too, which is how HTTP's Basic scheme writes a password. */
function expectNoSecret(...texts: string[]) {
  const decoded = (line: string) =>
    line.replace(/[\w+/]{8,}/g, (word) => Buffer.from(word, 'base64').toString('latin1'))
  const lines = texts.flatMap((text) => text.split('\n'))
  expect(lines.filter((line) => `${line}${decoded(line)}`.toLowerCase().includes(CANARY))).toEqual([])
}

type App = ReturnType<typeof project>

async function expectDiscreet(app: App, worker: Awaited<ReturnType<App['start']>>) {
  const served = await Promise.all(['/metrics', '/readyz'].map(async (path) => (await worker.get(path)).text()))
  const { stdout, stderr } = await worker.stop('SIGKILL')
  expectNoSecret(...served, stdout, stderr, app.read('.pdpa/dead-letters.jsonl'))
}

const withUser = (url: string) => url.replace('//', `//user:${CANARY}@`)

describe('a config that is wrong is explained without its secrets', () => {
  const output = (carrier: string, parameters: object, rest = {}) =>
    JSON.stringify({
      engineServiceParameters: { policyModelFileName: 'model.apex' },
      eventInputParameters: { in: stdio },
      eventOutputParameters: { out: handler(carrier, parameters) },
      ...rest,
    })
  const kafka = (...pair: unknown[]) => output('KAFKA', { kafkaProperties: [pair] })
  const yaml = (line: string) => `eventInputParameters: {}\neventOutputParameters: {}\nruntime:\n  ${line}\n`
  const cds = { host: 'cds', port: 1, username: 'u', password: CANARY, timeout: 1 }
  const FILES = {
    'JSON without quotes': `{"password": ${CANARY}}`,
    'JSON with a quote inside': `{"password": "a"${CANARY}"}`,
    'JSON with a backslash': `{"password": "a\\${CANARY}"}`,
    'JSON that is cut off': `{"password": "${CANARY}`,
    ...Object.fromEntries(
      ['*', '|', '>', '@', '%', '[', ']', '"', '"a" ', '!a!', '!<', '&a &'].map((mark) => [
        `YAML with ${mark.replace(/\W/g, (sign) => `#${sign.charCodeAt(0)}`)}`,
        yaml(`redisUrl: ${mark}${CANARY}`),
      ]),
    ),
    'YAML with a template': yaml(`redisUrl: {{ ${CANARY} }}`),
    'YAML without a space': yaml(`{ logLevel: loud, redisUrl:${CANARY} }`),
    'YAML with more behind it': `"a"\n${CANARY}`,
    'a properties file': `password = ${CANARY}\nsasl.jaas.config=${JAAS}\n`,
    'a URL in the wrong place': yaml(`logLevel: redis://:${CANARY}@host`),
    'a URL of no known scheme': output('RESTCLIENT', { url: `ftp://user:${CANARY}@host/?token=${CANARY}` }),
    'a header on one line': output('RESTCLIENT', { url: 'http://host', httpHeaders: [[`Cookie: ${CANARY}`, 'x']] }),
    'a header with no pair': output('RESTCLIENT', { url: 'http://host', httpHeaders: [`Cookie: ${CANARY}`] }),
    'a WebSocket host with a user': output('WEBSOCKET', { host: `user:${CANARY}@host`, port: 1 }),
    'a gRPC host with a user': output('GRPC', { ...cds, host: `user:${CANARY}@host` }),
    'a gRPC password that is a list': output('GRPC', { ...cds, password: [CANARY, CANARY] }),
    'a broker with a user': output('KAFKA', { bootstrapServers: `SASL_SSL://user:${CANARY}@host:9092` }),
    'a broker property with a user': kafka('bootstrap.servers', `user:${CANARY}@host:9092`),
    'a login of another kind': kafka('sasl.jaas.config', JAAS.replace('Plain', 'Other')),
    'a login as the mechanism': kafka('sasl.mechanism', JAAS),
    'a property on one line': kafka(`sasl.jaas.config=${JAAS}`, ''),
    'a property that is not known': kafka('ssl.keystore.passwd', CANARY),
    'a password that is not Base64': output('FILE', {}, { javaProperties: [['a.Password', `${CANARY}!`]] }),
  }

  test('by validate', async () => {
    const app = project(counter(), { inputs: {}, outputs: {} })
    for (const [name, text] of Object.entries(FILES)) app.write(name, text)
    const { stdout, stderr } = await app.pdpa(['validate', ...Object.keys(FILES)], { env: TRACE })
    expectNoSecret(stdout, stderr)
    const refused = Array.from(stdout.matchAll(/^(.*): \d+ errors?\b/gm), ([, name]) => name)
    expect(refused).toEqual(Object.keys(FILES))
  })

  test.each([
    ['a flag that is misspelt', ['run', `--redis-ulr=redis://:${CANARY}@127.0.0.1`], 'unknown option'],
    ['a password flag that is misspelt', ['run', `--pasword=${CANARY}`], 'unknown option'],
    ['a key in place of a file', ['run', `/-----BEGIN PRIVATE KEY-----\n${CANARY.repeat(99)}`], 'cannot read'],
    ['a URL in place of a file', ['run', `https://user:${CANARY}@127.0.0.1/policy?token=${CANARY}`], 'cannot read'],
  ])('by the command line: %s', async (_, args, problem) => {
    const { stdout, stderr } = await pdpa(args)
    expectNoSecret(stdout, stderr)
    expect(stderr).toContain(problem)
  })

  test("by serve, of a PDP's own config", async () => {
    const topic = { topic: 'T', topicCommInfrastructure: 'kafka', servers: [`user:${CANARY}@127.0.0.1:1`] }
    const app = project(counter(), { inputs: {}, outputs: {} }, TRACE)
    app.write(
      'pdp.json',
      JSON.stringify({
        restServerParameters: { password: CANARY },
        topicParameterGroup: {
          topicSources: [{ ...topic, additionalProps: { 'sasl.mechanism': JAAS } }],
          topicSinks: [topic],
        },
      }),
    )
    const { stdout, stderr } = await app.pdpa(['serve', '-c', 'pdp.json'])
    expectNoSecret(stdout, stderr)
    for (const setting of ['"servers"', 'sasl.mechanism', '"password"']) expect(stderr).toContain(setting)
  })

  test('by a key store that does not open', async () => {
    const { inputs, outputs } = await restHandlers({ https: true })
    const app = project(counter(), { inputs, outputs }, TRACE)
    const openssl = (args: string) => execFileSync('openssl', args.split(' '), { cwd: app.folder, stdio: 'ignore' })
    openssl('req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=a -keyout key -out cert')
    openssl(`pkcs12 -export -inkey key -in cert -out store -passout pass:right-${CANARY}`)
    const { stdout, stderr } = await app.run({ env: { KEYSTORE: 'store', KEYSTORE_PASSWD: `wrong-${CANARY}` } })
    expectNoSecret(stdout, stderr)
    expect(stderr).toContain('check the password')
  })
})

test('a worker tells of peers that are up, down and refusing without its secrets', async () => {
  const down = await freePort()
  // These two repeat what they were sent, as careless servers do.
  const refusing = await startHttpPeer(({ headers, path }) => ({
    status: 401,
    body: JSON.stringify({ error_code: 40403, message: `${headers.authorization} ${path} ${CANARY}` }),
  }))
  const refusingCds = await startCds(() => {
    throw { code: 16, message: `bad password ${CANARY} in ${refusingCds.headers[0].authorization}` }
  })
  const hangingUp = createServer((socket) => socket.on('error', () => {}).once('data', () => socket.destroy()))
  await once(hangingUp.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void hangingUp.close())
  const [up, upCds, upRegistry] = [await startHttpPeer(), await startCds(() => ({})), await startRegistry()]

  const quickly = { giveUpAfterMs: 1 }
  const rest = (url: string) => ({
    url: `${url}/events?token=${CANARY}`,
    httpHeaders: ['Cookie', 'X-Api-Key'].map((name) => [name, CANARY]),
  })
  const cds = (port: number) => ({ host: '127.0.0.1', port, username: 'u', password: CANARY, timeout: 5 })
  const broker = (port: number) => ({
    bootstrapServers: `127.0.0.1:${port}`,
    kafkaProperties: Object.entries({
      'security.protocol': 'SASL_PLAINTEXT',
      'sasl.mechanism': 'PLAIN',
      'sasl.jaas.config': JAAS,
    }),
  })
  const servers = {
    up: withUser(up.url),
    down: withUser(`http://127.0.0.1:${down}`),
    refusing: withUser(refusing.url),
    // A password with a slash in it, which should have been escaped, makes the rest look like a path.
    misread: `http://127.0.0.1:${down}/${CANARY}@127.0.0.1`,
  }
  const each = (kind: string, urls: object, make: (url: string) => object) =>
    Object.entries(urls).map(([state, url]) => [`${kind} ${state}`, make(url)])
  const registries = { ...servers, up: withUser(upRegistry.url) }
  const sockets = await Promise.all(Object.keys(registries).map(() => freePort()))
  const ports = [...sockets]
  const avro = (url: string) =>
    handler(
      'WEBSOCKET',
      { wsClient: false, host: '127.0.0.1', port: ports.shift() },
      {
        eventProtocolParameters: { eventProtocol: 'AVRO', parameters: { registry: { url: `${url}?token=${CANARY}` } } },
      },
    )
  const brokers = { down, refusing: hangingUp.address().port }
  const inputs = Object.fromEntries([
    ['in', stdio],
    ...each('poll', servers, (url) => handler('RESTCLIENT', rest(url))),
    ...each('avro', registries, avro),
    ...each('kafka', brokers, (port) => handler('KAFKA', broker(port))),
  ])
  const outputs = Object.fromEntries([
    ...each('rest', servers, (url) => handler('RESTCLIENT', rest(url), quickly)),
    ...each('cds', { up: upCds.port, down, refusing: refusingCds.port }, (port) => handler('GRPC', cds(port), quickly)),
  ])
  const task: OneTask = { logic: `executor.outRecord.headers.put("Authorization", "Bearer ${CANARY}"); true` }
  for (const output of Object.values(outputs)) output.headers = false
  const app = project(task, { inputs, outputs }, TRACE)
  const worker = await app.start()
  worker.child.stdin.write('{"name": "In"}\n')
  await eventually(() => expect(worker.output.stderr).toContain('"started"'))
  for (const port of sockets) {
    const socket = new WebSocket(`ws://127.0.0.1:${port}`).on('error', () => {})
    socket.on('open', () => socket.send(Buffer.from([0, 0, 0, 0, 1])))
  }

  const failed = ['rest down', 'rest refusing', 'rest misread', 'cds up', 'cds down', 'cds refusing']
  await eventually(async () => {
    const letters = app.deadLetters().map(({ output, input }) => output ?? input)
    expect(letters).toEqual(expect.arrayContaining([...failed, 'avro up']))
    const problems = String(await worker.problems())
    for (const part of ['poll down', 'poll refusing', 'poll misread', 'schema registry'])
      expect(problems).toContain(part)
    for (const port of Object.values(brokers)) expect(worker.output.stderr).toContain(`Kafka at 127.0.0.1:${port}`)
  })
  await eventually(() =>
    expect(up.received.find(({ method }) => method === 'POST').headers.authorization).toBe(`Bearer ${CANARY}`),
  )
  await expectDiscreet(app, worker)
})

describeWith(['redis'], "a worker tells of Redis without Redis's password", () => {
  test('while it is down, up and refusing', { tags: ['release/long'] }, async () => {
    const port = await freePort()
    const url = (password: string) => ({ PDPA_REDIS_URL: `redis://:${password}@127.0.0.1:${port}` })
    const app = project(counter(), { inputs: { in: stdio }, outputs: { out: stdio } }, TRACE)
    const worker = await app.start(url(CANARY))
    await eventually(() => expect(worker.output.stderr).toContain('ECONNREFUSED'))
    expectNoSecret(String(await worker.problems()))

    const { command, args, env } = redis.prepare(tempFolder(), port)
    const server = spawn(command, [...args, '--requirepass', CANARY], {
      env: { ...process.env, ...env },
      stdio: 'ignore',
    })
    onTestFinished(() => void server.kill('SIGKILL'))
    await worker.ready()
    await expectDiscreet(app, worker)

    // The last two should have been escaped.
    for (const password of [`wrong-${CANARY}`, `a/${CANARY}`, `%${CANARY}`]) {
      const { code, stdout, stderr } = await app.pdpa(['context', 'list'], { env: url(password) })
      expectNoSecret(stdout, stderr)
      expect([code, stderr]).toEqual([1, expect.stringMatching(/UR[LI]/)])
    }
  })
})

describe('a dead letter keeps the headers that are listed, and only names the others', () => {
  const secret = ['Authorization', 'proxy-authorization', 'cookie', 'Set-Cookie', 'x-api-key', 'X-Vault']
  const headers = {
    ...Object.fromEntries(secret.map((name) => [name, CANARY])),
    'X-Request-ID': 'usual',
    'page-token': 'kept',
  }
  const env = { ...TRACE, PDPA_KEPT_HEADERS: 'Page-*' }

  test('of a request', async () => {
    const { inputs, outputs, post } = await restHandlers({ userName: 'user', password: CANARY })
    const app = project(counter(), { inputs, outputs }, env)
    const worker = await app.start()
    await worker.ready()
    const Authorization = `Basic ${btoa(`user:${CANARY}`)}`
    const answers = [await post({}, { headers }), await post({}, { headers: { ...headers, Authorization } })]
    expect(answers.map(({ status }) => status)).toEqual([401, 400])
    expectNoSecret(JSON.stringify(answers))
    await eventually(() =>
      expect(app.deadLetters()).toMatchObject([
        {
          headers: { 'x-request-id': 'usual', 'page-token': 'kept' },
          withheldHeaders: ['set-cookie', 'x-api-key', 'x-vault'],
        },
      ]),
    )
    await expectDiscreet(app, worker)
  })

  describeWith(['kafka'], 'of a Kafka record', () => {
    test('which logic could still read', async () => {
      const kafka = await connectKafka()
      const topic = await kafka.createTopic()
      await kafka.send(topic, [{ value: '{}', headers }])
      const logic = 'throw "it has " + executor.inRecord.headers.get("Authorization").length() + " letters"'
      const inputs = { in: { ...kafkaIn(topic, unique('group'), EARLIEST), headers: false } }
      const app = project(
        { logic },
        { inputs, outputs: { out: { ...stdio, headers: false }, audit: stdio }, runtime: { decisionOutput: 'audit' } },
        env,
      )
      const worker = await app.start()
      const cause = expect.stringContaining(`it has ${CANARY.length} letters`)
      await eventually(() =>
        expect(app.deadLetters()).toMatchObject([
          { cause, headers: { 'page-token': 'kept' }, withheldHeaders: secret },
        ]),
      )
      await eventually(() => expect(worker.output.stdout).toContain('withheldHeaders'))
      await expectDiscreet(app, worker)
    })
  })
})

test('of the properties, letters and decisions keep only the listed ones and those that address a request', async () => {
  const peer = await startHttpPeer(({ method }) => (method === 'GET' ? { body: '{}' } : { status: 400 }))
  const given = { site: 'north', depth: '2', step: 'first', k: CANARY, v: CANARY, note: CANARY }
  const logic = `for (var name in given) p.setProperty(name, given[name]); executor.outRecord.headers.put("x-sign", given.k)`
  const model = rules({ In: {}, Ask: {}, Reply: {}, Done: {}, Other: { n: 'Integer' } }, [
    { on: 'In', send: 'Ask', logic: `var given = ${JSON.stringify(given)}; ${logic}` },
    { on: 'Reply', send: 'Done', logic: 'executor.outRecord.headers.put("x-sign", p.getProperty("k"))' },
  ])
  const input = { url: `${peer.url}/?key={k}`, httpHeaders: [['X-Vault', '{v}']] }
  const pair = requestor('RESTREQUESTOR', { request: 'Ask', reply: 'Reply', input })
  const hook = handler('RESTCLIENT', { url: `${peer.url}/{site}?depth={depth}` }, { eventNameFilter: 'Done' })
  const app = project(model, {
    inputs: { ...stdin('In'), ...pair.input },
    outputs: { hook, ...pair.output },
    runtime: { decisionFile: 'decisions.jsonl', keptProperties: ['step'] },
  })
  await app.run({ input: '{}' })
  const kept = {
    properties: { site: 'north', depth: '2', step: 'first' },
    withheldProperties: expect.arrayContaining(['k', 'v', 'note']),
  }
  expect([app.deadLetters(), jsonLines(app.read('decisions.jsonl'))[1]]).toMatchObject([[kept], kept])
  expectNoSecret(app.read('decisions.jsonl'), app.read('.pdpa/dead-letters.jsonl'))

  const [replay, redrive] = await Promise.all([
    app.pdpa(['replay', 'config.json', 'decisions.jsonl']),
    app.pdpa(['dead-letters', 'redrive', '--all', '--dry-run', '-c', 'config.json']),
  ])
  expect(replay.stdout).toMatch(/the log masks .*property "k".*1 not exact/s)
  expect(redrive.stdout).toContain('would be sent to output "hook", without its header "x-sign"')
})
