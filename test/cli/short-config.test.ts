// The short config on real servers.
import { createHmac } from 'node:crypto'
import { once } from 'node:events'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { Agent, request } from 'undici'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { writeCertificate } from '../support/certificate.ts'
import { jsonLines, launch, pdpa } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka, describeEachDriver, using } from '../support/kafka.ts'
import { ORDERS } from '../support/orders.ts'
import { startRegistry } from '../support/schema-registry.ts'
import { BROKER, eventually, freePort, unique } from '../support/services.ts'

/** It is run from another folder than its own. */
function service(config: string, env: Record<string, string> = {}) {
  const folder = folderWith({
    'policy.yaml': ORDERS,
    'config.yaml': `policy: policy.yaml\nruntime: { dataDir: data }\n${config}`,
  })
  const flags = ['-c', join(folder.path, 'config.yaml')]
  return {
    ...folder,
    async start() {
      const port = await freePort()
      const running = launch(['run', ...flags], { env: { PDPA_HTTP_PORT: String(port), PDPA_WORKERS: '1', ...env } })
      const get = (path: string) => fetch(`http://127.0.0.1:${port}${path}`)
      await eventually(async () => expect((await get('/readyz')).status).toBe(200))
      return { ...running, metrics: async () => (await get('/metrics')).text() }
    },
    letters: () => jsonLines(folder.read('data/dead-letters.jsonl')),
    redrive: (...args: string[]) => pdpa(['dead-letters', 'redrive', ...args, ...flags], { env }),
  }
}

function client(port: number) {
  return async (path: string, body: object | Buffer, headers = {}, method = 'POST') => {
    const init = { method, headers: { 'content-type': 'application/json', ...headers } }
    const response = await fetch(`http://127.0.0.1:${port}${path}`, {
      ...init,
      body: Buffer.isBuffer(body) ? body : JSON.stringify(body),
    })
    const text = await response.text()
    return [response.status, ...(text ? [JSON.parse(text)] : [])]
  }
}

const noted = (order: string, seen = 1, what = 'created') => ({ order, seen, what, team: null })
const error = (text: string) => ({ errorMessage: expect.stringContaining(text) })

test('webhooks share a port, each with its own path, credentials and answer', async () => {
  const port = await freePort()
  const hooks = service(
    `inputs:
  batch:
    http: { port: ${port}, path: /hooks/batch, bearer: "\${TOKEN}", reply: accepted }
    split: orders
    event: Created
  signed:
    http: { port: ${port}, path: /hooks/signed, hmac: { secret: hush, header: X-Signature, prefix: sha256= } }
    event: { header: X-Kind, map: { created: Created }, else: skip }
  other:
    http: { port: ${port}, path: /other, hmac: { secret: hush, header: X-Hmac, algorithm: sha1, encoding: base64 } }
    split: orders
    event: Created
  open: { http: { port: ${port} }, event: Created }
outputs:
  log: { file: out.jsonl }
`,
    { TOKEN: 's3cret' },
  )
  const [worker, post] = [await hooks.start(), client(port)]
  const token = { authorization: 'Bearer s3cret' }
  const orders = (...names: unknown[]) => ({ orders: names.map((order) => ({ order, undeclared: 1 })) })

  expect(await post('/hooks/batch', orders('x'), { authorization: 'Bearer other' })).toEqual([
    401,
    error('credentials'),
  ])
  expect(await post('/hooks/batch', orders('x'))).toEqual([401, error('credentials')])
  expect(await post('/apex/batch/EventIn', orders('x'))).toEqual([404, error('no input')])
  expect(await post('/hooks/batch', orders('x'), token, 'DELETE')).toEqual([405, error('POST')])
  expect(await post('/hooks/batch', orders('x', undefined), token)).toEqual([400, error('event 2 of 2')])
  expect(await post('/hooks/batch', orders(), token)).toEqual([202])
  expect(await post('/hooks/batch/?from=test', orders('a', 'bad', 'a'), token)).toEqual([202])

  const body = gzipSync('{ "order" : "b" }')
  const hex = createHmac('sha256', 'hush').update(body).digest('hex')
  const signed = (signature: string, kind = 'created', bytes = body) =>
    post('/hooks/signed', bytes, { 'content-encoding': 'gzip', 'x-signature': signature, 'x-kind': kind })
  for (const wrong of ['', 'sha256=', hex, `sha256=${hex.slice(0, -2)}`]) expect((await signed(wrong))[0]).toBe(401)
  expect(await signed(`sha256=${hex}`, 'created', gzipSync('{"order":"x"}'))).toEqual([401, error('X-Signature')])
  expect(await signed(`sha256=${hex}`)).toEqual([200, noted('b')])
  expect(await signed(`sha256=${hex}`, 'ping')).toEqual([204])
  const base64 = createHmac('sha1', 'hush')
    .update(JSON.stringify(orders('c')))
    .digest('base64')
  expect(await post('/other', orders('c'), { 'x-hmac': base64 })).toEqual([200, [noted('c')]])
  expect(await post('/', [{ order: 'd' }, { order: 'd' }], { 'content-type': 'text/plain' })).toEqual([
    200,
    [noted('d'), noted('d', 2)],
  ])

  await eventually(() =>
    expect(
      jsonLines(hooks.read('out.jsonl'))
        .map(({ order }) => order)
        .sort()
        .join(''),
    ).toBe('aabcdd'),
  )
  expect(await worker.metrics()).toMatch(/^pdpa_events_filtered_total\{.*"in".*\} 1$/m)
  await eventually(() =>
    expect(
      hooks
        .letters()
        .map(({ stage }) => stage)
        .sort(),
    ).toEqual(['decode', 'execute']),
  )
  expect(hooks.letters().find(({ stage }) => stage === 'execute').payload).toBe('{"orders":[{"order":"bad"}]}')
})

test('eval, replay and TOSCA take a short config, and read records as its input does', async () => {
  const folder = folderWith({
    'policy.yaml': ORDERS,
    'config.yaml': `policy: policy.yaml
inputs: { in: { file: "\${EVENTS:-in.json}", split: items, event: { by: is, map: { new: Created, paid: Paid } } } }
outputs: { out: { file: "-" } }
`,
    'in.json': '{"items": [{"is": "paid", "order": "a", "sum": 2}, {"is": "new", "order": "bad"}]}',
  })
  const outputs = [noted('a', 0, 'paid 2')]
  expect(jsonLines((await folder.pdpa('eval config.yaml in.json')).stdout)).toEqual(outputs)
  folder.write('unset.yaml', folder.read('config.yaml').replace(/file: .*?,/, `http: { port: "\${UNSET}" },`))
  expect(jsonLines((await folder.pdpa('eval unset.yaml in.json')).stdout)).toEqual(outputs)
  expect((await folder.pdpa('eval config.yaml --input inn')).stderr).toContain('did you mean "in"?')
  const { stdout: tosca } = await folder.pdpa('compile policy.yaml -c config.yaml --to tosca')
  expect(tosca).toContain('{EVENTS:-in.json}')
  folder.write('tosca.json', tosca)
  expect(jsonLines((await folder.pdpa('run tosca.json')).stdout)).toEqual(outputs)
  const { stdout } = await folder.pdpa('replay config.yaml .pdpa/dead-letters.jsonl --to-test')
  expect(stdout).toMatch(/Created: \{ order: bad \}.*fails: .*a bad order/s)
})

test('what was accepted while the output was down outlives a crash, and arrives as CloudEvents', async () => {
  let status = 503
  const [port, receiver] = [await freePort(), await startHttpPeer(() => ({ status }))]
  const posts = () => receiver.received.filter(({ method }) => method === 'POST')
  const relay = service(`inputs:
  in: { http: { port: ${port}, reply: accepted }, format: cloudevents }
outputs:
  out:
    http: { url: "${receiver.url}/orders/{order}", bearer: abc }
    cloudevents: { mode: binary, source: /shop, types: { Noted: order.noted }, subject: order }
  log: { file: out.jsonl, format: cloudevents }
`)
  const first = await relay.start()
  const attributes = { 'ce-specversion': '1.0', 'ce-id': 'e1', 'ce-source': '/', 'ce-type': 'Created' }
  expect(await client(port)('/', { order: 'a "€"/%' }, attributes)).toEqual([202])
  await eventually(() => expect(posts()).not.toEqual([]))
  await eventually(() => expect(relay.read('out.jsonl')).not.toBe(''))
  first.child.kill('SIGKILL')
  await first.exited
  const [tried, ...others] = posts()
  status = 200
  await relay.start()

  await eventually(() => expect(posts().length).toBeGreaterThan(others.length + 1))
  const data = noted('a "€"/%', 1, 'created by e1')
  const { path, headers, body } = posts().at(-1)
  expect([path, JSON.parse(body)]).toEqual(['/orders/a%20%22%E2%82%AC%22%2F%25', data])
  expect(headers).toMatchObject({
    authorization: 'Bearer abc',
    'content-type': 'application/json',
    'ce-specversion': '1.0',
    'ce-id': tried.headers['ce-id'],
    'ce-source': '/shop',
    'ce-type': 'order.noted',
    'ce-subject': 'a%20%22%E2%82%AC%22/%25',
  })
  expect(jsonLines(relay.read('out.jsonl'))[0]).toEqual({
    ...{ specversion: '1.0', id: expect.any(String), source: '/pdpa/Orders', type: 'Noted', time: headers['ce-time'] },
    ...{ datacontenttype: 'application/json', data },
  })
})

test('requests, polls and WebSockets each have their own certificates, credentials and format', async () => {
  const [port, socketPort, registry] = [
    await freePort(),
    await freePort(),
    await startRegistry({ authorization: 'Bearer r' }),
  ]
  const { path } = folderWith({})
  const { cert, key } = writeCertificate(path)
  const polls = [{ body: 'order: polled' }]
  const peer = await startHttpPeer(({ method }) => (method === 'GET' && polls.shift()) || {}, {
    tls: { cert, key, ca: cert, requestCert: true },
  })
  const identity = `cert: ${path}/cert.pem, key: ${path}/key.pem`
  const client = `tls: { ca: ${path}/cert.pem, ${identity} }`
  await service(`inputs:
  requests: { http: { port: ${port}, tls: { ${identity} }, basic: { user: ada, password: p } }, format: xml, event: Created }
  polls: { poll: { url: "${peer.url}/queue", ${client}, every: 1h }, format: yaml, event: Created }
  sockets: { websocket: { port: ${socketPort}, tls: { ${identity} }, bearer: w }, event: Created }
outputs:
  text: { http: { url: "${peer.url}/text", method: PUT, headers: { X-Order: "{order}" }, ${client} }, format: xml }
  bytes: { http: { url: "${peer.url}/bytes", ${client} }, format: avro, registry: { url: "${registry.url}", bearer: r, subject: notes } }
`).start()

  const dispatcher = new Agent({ connect: { ca: cert } })
  onTestFinished(() => dispatcher.close())
  const headers = { authorization: `Basic ${btoa('ada:p')}`, 'content-type': 'text/xml' }
  const { body } = await request(`https://127.0.0.1:${port}`, {
    dispatcher,
    method: 'POST',
    headers,
    body: '<a order="asked"/>',
  })
  expect(await body.json()).toEqual(noted('asked'))
  const dial = (token: string) =>
    new WebSocket(`wss://127.0.0.1:${socketPort}`, { ca: cert, headers: { authorization: `Bearer ${token}` } })
  await expect(once(dial('other'), 'open')).rejects.toThrow('401')
  const socket = dial('w')
  await once(socket, 'open')
  socket.send('{"order": "sent"}')
  socket.close()

  const sentTo = (wanted: string) => peer.received.filter(({ path }) => path === wanted)
  await eventually(() => expect([sentTo('/text').length, sentTo('/bytes').length]).toEqual([3, 3]))
  expect(
    sentTo('/text')
      .map(({ headers }) => headers['x-order'])
      .sort(),
  ).toEqual(['asked', 'polled', 'sent'])
  expect(sentTo('/text')[0]).toMatchObject({
    method: 'PUT',
    headers: { 'content-type': 'application/xml' },
    body: expect.stringContaining('<what>created'),
  })
  expect([[...registry.subjects.keys()], sentTo('/bytes')[0].body.slice(0, 5)]).toEqual([['notes'], '\0\0\0\0\x01'])
})

test('events are fed back by name, and come by the clock', async () => {
  const folder = folderWith({
    'policy.yaml': `name: Beat
events: { Tick: {}, Again: { name: string }, Done: { name: string } }
policies:
  OnTick: { states: { Start: { in: Tick, out: Again, logic: "executor.outFields.name = 'ticked'" } } }
  OnAgain: { states: { End: { in: Again, out: Done, logic: "executor.outFields.name = executor.inFields.name + ' twice'" } } }
`,
    'config.yaml': `policy: policy.yaml
inputs: { clock: { every: 20ms, event: Tick } }
outputs: { again: { feedback: true, events: [Again] }, out: { file: "-", events: Done } }
`,
  })
  const env = { PDPA_HTTP_PORT: String(await freePort()), PDPA_WORKERS: '1' }
  const { output } = launch(['run', 'config.yaml'], { cwd: folder.path, env })
  await eventually(() => expect(output.stdout).toMatch(/^(\{"name":"ticked twice"\}\n){2,}$/))
  const { stdout } = await folder.pdpa('eval config.yaml --event-name Tick --no-headers', '{}')
  expect(jsonLines(stdout)).toEqual([{ name: 'ticked' }, { name: 'ticked twice' }])
})

describeEachDriver(['kafka'], 'the short config', (driver) => {
  test.each(['at-least-once', 'exactly-once'])(
    'takes topics and keys from fields, %s',
    { tags: ['release/long'] },
    async (delivery) => {
      const [kafka, name] = [await connectKafka(), unique('orders')]
      const small = { 'max.message.bytes': '1000' }
      const [orders, red] = await Promise.all([kafka.createTopic(), kafka.createTopic(1, `${name}.red`, small)])
      const created = (order: string, team?: string) => ({
        value: JSON.stringify({ order, team }),
        headers: { ce_specversion: '1.0', ce_id: 'e', ce_source: '/', ce_type: 'order.created' },
      })
      const structured = (type: string) => ({
        value: JSON.stringify({ specversion: '1.0', id: 'e', source: '/', type, data: { order: 'b', team: 'new' } }),
        headers: { 'content-type': 'application/cloudevents+json' },
      })
      const long = 'x'.repeat(2000)
      const refused = [created('c', 'a/b'), created('d'), created(long, 'red')]
      await kafka.send(orders, [
        created('a', 'red'),
        structured('order.other'),
        structured('order.created'),
        ...refused,
        created('e', 'red'),
      ])
      const router = service(
        `name: ${name}
inputs:
  orders:
    kafka: { brokers: "${BROKER}", topic: ${orders} }
    format: cloudevents
    event: { map: { order.created: Created }, else: skip }
outputs:
  teams: { kafka: { brokers: "${BROKER}", topic: "${name}.{team}", key: order }, events: [Noted], cloudevents: { mode: binary } }
`,
        { ...using(driver), PDPA_DELIVERY: delivery },
      )
      await router.start()
      await eventually(async () => expect(await kafka.groupOffsets(name, orders)).toEqual([7]))

      const [ofRed, ofNew] = await Promise.all([kafka.watch(red), kafka.watch(`${name}.new`)])
      await eventually(() =>
        expect([ofRed, ofNew].map((list) => list.map(({ key }) => key))).toEqual([['a', 'e'], ['b']]),
      )
      expect(ofNew[0]).toMatchObject({
        event: { ...noted('b', 1, 'created by e'), team: 'new' },
        headers: {
          ce_id: ofNew[0].id,
          ce_type: 'Noted',
          ce_source: `/pdpa/${name}`,
          'content-type': 'application/json',
        },
      })
      const letters = router.letters()
      expect(letters.map(({ cause }) => cause)).toEqual([
        expect.stringContaining(`"${name}.a/b" cannot be a topic`),
        `the event has no value for {team} in the topic ${name}.{team}`,
        expect.stringMatching(/large/),
      ])

      const configEntries = [{ name: 'max.message.bytes', value: '100000' }]
      await kafka.admin.alterConfigs({ validateOnly: false, resources: [{ type: 2, name: red, configEntries }] })
      await eventually(async () => expect((await router.redrive(letters[2].id)).code).toBe(0))
      await eventually(() => expect(ofRed[2]).toMatchObject({ key: long, headers: { ce_id: letters[2].id } }))
    },
  )

  test('gives up only the events for a topic that the broker will not make', { tags: ['release/long'] }, async () => {
    const [kafka, name] = [await connectKafka(), unique('orders')]
    // Kafka makes no topic whose name differs from another's only in dots and underscores.
    const [orders, taken] = await Promise.all([kafka.createTopic(), kafka.createTopic(1, `${name}.a_b`)])
    await kafka.send(
      orders,
      ['a.b', 'a_b'].map((team) => ({ value: JSON.stringify({ order: 'a', team }) })),
    )
    const router = service(
      `name: ${name}
inputs: { orders: { kafka: { brokers: "${BROKER}", topic: ${orders} }, event: Created } }
outputs: { teams: { kafka: { brokers: "${BROKER}", topic: "${name}.{team}" } } }`,
      using(driver),
    )
    await router.start()
    const received = await kafka.watch(taken)
    await eventually(() => expect(received).toMatchObject([{ event: { team: 'a_b' } }]))
    await eventually(() =>
      expect(router.letters()).toMatchObject([{ cause: expect.stringContaining(`no topic "${name}.a.b"`) }]),
    )
  })
})
