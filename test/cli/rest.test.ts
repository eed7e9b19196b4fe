import { execFileSync } from 'node:child_process'
import { request } from 'node:https'
import { text } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import { handler, jsonLines, project, USUAL_TIME_LIMIT } from '../support/cli.ts'
import type { OneTask } from '../support/models.ts'
import { counter, doubler, range } from '../support/policies.ts'
import { restHandlers } from '../support/rest.ts'
import { eventually } from '../support/services.ts'

async function serve(
  task: OneTask,
  parameters: object = {},
  { timeout = 30_000, outputs = {}, env = {}, prepare = (_folder: string) => {} } = {},
) {
  const { url, post, ...handlers } = await restHandlers(parameters, timeout)
  const app = project(task, { inputs: handlers.inputs, outputs: { ...handlers.outputs, ...outputs } })
  prepare(app.folder)
  const worker = await app.start(env)
  await worker.ready()
  return { app, worker, url, post }
}

test('each of many concurrent requests gets its own reply, and context lasts over a restart', async () => {
  const { app, worker, post } = await serve(
    counter(),
    {},
    { outputs: { audit: handler('FILE', { fileName: 'audit.json' }) } },
  )
  const replies = await Promise.all(range(300).map((n) => post({ key: 'k', n })))
  expect(replies.map(({ status, body }) => [status, body.n])).toEqual(range(300).map((n) => [200, n]))
  expect(replies.map(({ body }) => body.count).sort((a, b) => a - b)).toEqual(range(300).map((n) => n + 1))
  await eventually(async () => {
    expect(await worker.series('pdpa_events_out_total')).toEqual([300, 300])
    expect((await worker.series('pdpa_latency_seconds_count'))[0]).toBeGreaterThan(0)
  })
  expect((await worker.stop()).code).toBe(0)

  await (await app.start()).ready()
  expect((await post({ key: 'k', n: 0 })).body.count).toBe(301)
  // Requests cannot be read again, so a restart must not empty the file.
  await eventually(() => expect(jsonLines(app.read('audit.json'))).toHaveLength(301))
})

test('answers with a status that says whose fault it is, and JSON that names the cause', async () => {
  const { app, url, post } = await serve(doubler)
  expect(await post({ key: 'throw', n: 1 }, { method: 'PUT' })).toMatchObject({
    status: 200,
    body: { exceptionMessage: expect.stringContaining('no good') },
  })
  expect(await post({ key: 'k' })).toEqual({ status: 400, body: { errorMessage: 'event "In" lacks the field "n"' } })
  await eventually(() =>
    expect(app.deadLetters()).toMatchObject([
      { payload: '{"key":"k"}', headers: { 'content-type': 'application/json' } },
    ]),
  )
  expect(await post({}, { input: 'inn' })).toEqual({
    status: 400,
    body: { errorMessage: 'there is no input "inn"; did you mean "in"?' },
  })
  expect(await post({}, { headers: { 'content-type': 'text/plain' } })).toMatchObject({ status: 415 })
  expect(await (await fetch(`${url}/apex/in/Status`)).json()).toEqual({ INPUTS: '[in]', STAT: 1, POST: 2, PUT: 1 })
})

test('an event that leads to no reply gets 204', async () => {
  const { url, inputs, outputs } = await restHandlers()
  const quiet = { out: { ...outputs.out, eventNameFilter: 'In' } }
  await (await project(doubler, { inputs, outputs: quiet }).start()).ready()
  const headers = { 'content-type': 'application/x-www-form-urlencoded' }
  const response = await fetch(`${url}/apex/in/EventIn`, { method: 'POST', headers, body: 'key=k&n=1' })
  expect([response.status, await response.text()]).toEqual([204, ''])
})

test('a request that takes too long is told whether it may still take effect', async () => {
  const { post } = await serve(doubler, {}, { timeout: 200 })
  expect(await post({ key: 'loop', n: 1 })).toEqual({
    status: 500,
    body: { errorMessage: 'the event was not answered within 200 ms; it may still take effect' },
  })
})

test('a request that is under way at SIGTERM is answered', async () => {
  const { worker, url, post } = await serve(doubler, {}, { env: USUAL_TIME_LIMIT })
  const slow = post({ key: 'loop', n: 1 })
  await eventually(async () => expect(await (await fetch(`${url}/apex/in/Status`)).json()).toMatchObject({ POST: 1 }))
  const exited = worker.stop()
  expect(await slow).toMatchObject({ status: 200, body: { exceptionMessage: expect.stringContaining('time limit') } })
  expect((await exited).code).toBe(0)
})

test('Basic authentication guards every route, and its header reaches no dead letter', async () => {
  const { app, url, post } = await serve(doubler, {
    userName: 'ops',
    password: 'pä:ss',
    corsOrigins: ['https://console.example'],
  })
  const as = (credentials: string) => ({
    headers: { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` },
  })
  expect((await post({ key: 'k', n: 1 })).status).toBe(401)
  expect((await post({ key: 'k', n: 1 }, as('ops:pä'))).status).toBe(401)
  expect((await fetch(`${url}/apex/in/Status`)).headers.get('www-authenticate')).toMatch(/^Basic/)
  expect((await post({ key: 'k', n: 1 }, as('ops:pä:ss'))).body.n).toBe(2)
  await post({}, as('ops:pä:ss'))
  await eventually(() => expect(app.deadLetters().map(({ headers }) => 'authorization' in headers)).toEqual([false]))

  const preflight = async (origin: string) =>
    (await fetch(`${url}/apex/in/EventIn`, { method: 'OPTIONS', headers: { origin } })).headers.get(
      'access-control-allow-origin',
    )
  expect([await preflight('https://console.example'), await preflight('https://other.example')]).toEqual([
    'https://console.example',
    null,
  ])
})

test.each([
  ['PEM files', { certificateFile: 'cert.pem', keyFile: 'key.pem' }, {}],
  ['a PKCS12 key store', {}, { KEYSTORE: 'store.p12', KEYSTORE_PASSWD: 'secret' }],
])('serves TLS from %s', async (_, parameters, env) => {
  const prepare = (cwd: string) => {
    const openssl = (args: string) => execFileSync('openssl', args.split(' '), { cwd, stdio: 'pipe' })
    openssl(
      'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1',
    )
    openssl('pkcs12 -export -inkey key.pem -in cert.pem -out store.p12 -passout pass:secret')
  }
  const { app, url } = await serve(doubler, { https: true, ...parameters }, { env, prepare })
  const options = { method: 'POST', ca: app.read('cert.pem'), headers: { 'content-type': 'application/json' } }
  const reply = await new Promise<string>((resolve, reject) => {
    request(`${url.replace('http', 'https')}/apex/in/EventIn`, options, (response) => resolve(text(response)))
      .on('error', reject)
      .end('{"key": "k", "n": 21}')
  })
  expect(JSON.parse(reply).n).toBe(42)
})

test('a port that is taken is named, with its place in the config', async () => {
  const { app } = await serve(doubler)
  const { code, stderr } = await (await app.start()).exited
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/config\.json:6:5: error: input "in": cannot listen on .*: the port is in use/),
  ])
})
