// Services that speak YAML or XML, gRPC, or over a pair of Kafka topics.
import { join } from 'node:path'
import { promisify } from 'node:util'
import { Server, ServerCredentials, status } from '@grpc/grpc-js'
import protobuf from 'protobufjs'
import { expect, onTestFinished, test } from 'vitest'
import { findMethod } from '../../src/carriers/grpc/proto-file.ts'
import { ASKING, alarm, callingWorker } from '../support/calls.ts'
import { startCds } from '../support/cds.ts'
import { writeCertificate } from '../support/certificate.ts'
import { launch, toLines } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { connectKafka } from '../support/kafka.ts'
import { BROKER, eventually, REDIS_URL, unique } from '../support/services.ts'

const PROTOS = {
  'acme/v1/guard.proto': `syntax = "proto3";
package acme.v1;
import "google/protobuf/timestamp.proto";
import "acme/common.proto";
service Guard {
  rpc Ask (Question) returns (Answer);
  rpc Watch (Question) returns (stream Answer);
}
message Question { string host_name = 1; int64 serial = 2; Level level = 3; map<string, Note> notes = 4; }
message Answer { bool allowed = 1; int64 serial = 2; Level level = 3; google.protobuf.Timestamp until = 4; optional string why = 5; }`,
  'acme/common.proto':
    'syntax = "proto3"; package acme; enum Level { LOW = 0; HIGH = 1; } message Note { string text = 1; }',
}

const RELAY = `name: Relay
events:
  Question: { host_name: string, serial: integer, level: string, notes: object? }
  Answer: { allowed: boolean, serial: integer, level: string, until: string?, why: string? }
  Order: { commonHeader: object }
  Done: { status: object }
  Told: { host: string?, told: object }
policies:
  OnQuestion:
    states:
      Ask: { in: Question, call: { service: guard, request: Question }, next: Tell, onError: Shrug }
      Tell: { in: Answer, out: Told, logic: &tell "executor.outFields = { host: executor.trigger.host_name, told: { ...executor.inFields } }" }
      Shrug: { in: CallFailed, out: Told, logic: *tell }
  OnOrder:
    states:
      Run: { in: Order, call: { service: cds, request: Order }, next: Report }
      Report: { in: Done, out: Told, logic: "executor.outFields.told = executor.inFields.status" }
`

test('a state calls a unary method of a .proto file, or CDS', async () => {
  const root = new protobuf.Root()
  root.addJSON(protobuf.common.get('google/protobuf/timestamp.proto').nested)
  for (const text of Object.values(PROTOS)) protobuf.parse(text, root, { keepCase: true })
  const [Question, Answer] = ['Question', 'Answer'].map((name) => root.lookupType(name))
  const [server, heard] = [new Server(), []]
  server.register(
    '/acme.v1.Guard/Ask',
    ({ request, metadata }, answer) => {
      heard.push({ ...Question.toObject(request, { longs: String }), ...metadata.getMap() })
      if (request.host_name === 'gone') answer({ code: status.NOT_FOUND, details: 'no such host' })
      else answer(null, { serial: request.serial, until: { seconds: 60 } })
    },
    (reply) => Buffer.from(Answer.encode(reply).finish()),
    (bytes) => Question.decode(bytes),
    'unary',
  )
  const port = await promisify(server.bindAsync).call(server, '127.0.0.1:0', ServerCredentials.createInsecure())
  onTestFinished(() => server.forceShutdown())
  const cds = await startCds(() => ({ status: { eventType: 'EVENT_COMPONENT_EXECUTED' } }))

  const worker = callingWorker(
    `inputs: { all: { file: in.jsonl, event: [Question, Order] } }
services:
  guard: { grpc: { host: 127.0.0.1, port: ${port}, proto: acme/v1/guard.proto, method: Guard/Ask, bearer: hush } }
  cds: { grpc: { host: 127.0.0.1, port: ${cds.port}, basic: { user: u, password: p } } }`,
    RELAY,
    {
      ...PROTOS,
      'in.jsonl': `{"host_name":"a","serial":9007199254740993,"level":"HIGH","notes":{"n":{"text":"t"}}}\n${toLines([
        { host_name: 'gone', serial: 1, level: 'LOW' },
        { host_name: 'odd', serial: 1, level: 'MIDDLING' },
        { commonHeader: { requestId: 'r' } },
      ])}`,
    },
  )
  expect((await worker.pdpa('run -c config.yaml')).code).toBe(0)
  const told = Object.fromEntries(worker.out().map(({ host, told }) => [host, told]))
  expect(heard[0]).toMatchObject({
    serial: '9007199254740993',
    level: 1,
    notes: { n: { text: 't' } },
    authorization: 'Bearer hush',
    'idempotency-key': expect.any(String),
  })
  expect(told.a).toMatchObject({ allowed: false, level: 'LOW', until: '1970-01-01T00:01:00Z' })
  expect(worker.read('out.jsonl')).toContain('"serial":9007199254740993')
  expect(told.gone).toMatchObject({ status: status.NOT_FOUND, body: 'no such host', attempts: 1 })
  expect(told.odd.cause).toMatch(/the request does not fit.*MIDDLING/)
  expect(told.null).toEqual({ eventType: 'EVENT_COMPONENT_EXECUTED' })
})

/** Each service is asked by a policy of its own, whose reply has these fields. */
function asking(replies: Record<string, object>): string {
  const logic = 'executor.outFields = { id: executor.trigger.id, told: { ...executor.inFields } }'
  const [events, policies] = [{ Question: { id: 'string', all: 'any?' }, Told: { id: 'string', told: 'object' } }, {}]
  for (const [service, reply] of Object.entries(replies)) {
    Object.assign(events, { [service]: { id: 'string', all: 'any?' }, [`${service}Reply`]: reply })
    const Ask = { in: service, call: { service, request: 'Question' }, next: 'Tell', onError: 'Shrug' }
    const [Tell, Shrug] = [`${service}Reply`, 'CallFailed'].map((event) => ({ in: event, out: 'Told', logic }))
    policies[`On${service}`] = { states: { Ask, Tell, Shrug } }
  }
  return JSON.stringify({ name: 'Asking', events, policies })
}

const toldBy = ({ out }) => Object.fromEntries(out().map(({ id, told }) => [id, told]))

test('a service is asked in its format and for it, and a list fills the only field or the `body`', async () => {
  const replies = {
    xml: Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?><r n="2"><town>Köln</town></r>', 'latin1'),
    yaml: 'n: 2\ntown: no\n',
    block: '- a\n- b\n',
    flow: '[a, b]',
    unfit: '- a\n',
    body: '\ufeff[1, 2]',
  }
  const peer = await startHttpPeer(({ path }) => ({ body: replies[path.slice(1)] }))
  const [record, http] = [{ n: 'integer?', town: 'string?' }, `http: { url: "${peer.url}/{id}" }`]
  const asked = { xml: 'Xml', yaml: 'Yaml', block: 'List', flow: 'List', unfit: 'Yaml', body: 'Body' }
  const worker = callingWorker(
    `inputs: { all: { file: in.jsonl, event: { by: to } } }
services:
  Xml: { ${http}, format: xml }
  Yaml: { ${http}, format: yaml }
  List: { ${http}, format: yaml }
  Body: { ${http}, body: all }`,
    asking({ Xml: record, Yaml: record, List: { hosts: 'array' }, Body: { all: 'any', note: 'string?' } }),
    { 'in.jsonl': toLines(Object.entries(asked).map(([id, to]) => ({ id, to, all: 'a<b' }))) },
  )
  expect((await worker.pdpa('run -c config.yaml')).code).toBe(0)
  expect(toldBy(worker)).toMatchObject({
    xml: { n: 2, town: 'Köln' },
    yaml: { n: 2, town: 'no' },
    block: { hosts: ['a', 'b'] },
    flow: { hosts: ['a', 'b'] },
    unfit: { cause: 'the reply does not fit: an event must be a YAML map, not an array', body: '- a\n' },
    body: { all: [1, 2] },
  })
  const inFormat = (type: string) => ({ accept: `application/${type}`, 'content-type': `application/${type}` })
  expect(peer.received.slice(0, 2)).toMatchObject([
    { headers: inFormat('xml'), body: expect.stringMatching(/<Question>\s*<all>a&lt;b<\/all>\s*<id>xml<\/id>/) },
    { headers: inFormat('yaml'), body: '---\nall: a<b\nid: yaml' },
  ])
})

test('a gRPC service over TLS is shown our certificate, and must have one that we trust for its address', async () => {
  const [ours, theirs] = [folderWith({}), folderWith({})]
  const { cert, key } = writeCertificate(ours.path)
  const elsewhere = writeCertificate(theirs.path, '192.0.2.1')
  async function serve(identity: { cert: string; key: string }) {
    const pair = { cert_chain: Buffer.from(identity.cert), private_key: Buffer.from(identity.key) }
    const [server, asIs] = [new Server(), (bytes: Buffer) => bytes]
    server.register('/Echo/Say', ({ request }, answer) => answer(null, request), asIs, asIs, 'unary')
    onTestFinished(() => server.forceShutdown())
    const credentials = ServerCredentials.createSsl(Buffer.from(cert), [pair], true)
    return promisify(server.bindAsync).call(server, '127.0.0.1:0', credentials)
  }
  const [port, otherPort] = [await serve({ cert, key }), await serve(elsewhere)]
  const service = (port: number, tls: string) =>
    `{ grpc: { host: 127.0.0.1, port: ${port}, proto: echo.proto, method: Echo/Say, tls: ${tls} }, retry: { attempts: 1 } }`
  const names = ['Friend', 'Stranger', 'Misnamed']
  const worker = callingWorker(
    `inputs: { all: { file: in.jsonl, event: { by: id } } }
services:
  Friend: ${service(port, '{ ca: cert.pem, cert: cert.pem, key: key.pem }')}
  Stranger: ${service(port, 'true')}
  Misnamed: ${service(otherPort, '{ ca: other.pem, cert: cert.pem, key: key.pem }')}`,
    asking(Object.fromEntries(names.map((name) => [name, { id: 'string' }]))),
    {
      'echo.proto':
        'syntax = "proto3"; service Echo { rpc Say (M) returns (M); } message M { string id = 1; string all = 2; }',
      'in.jsonl': toLines(names.map((id) => ({ id }))),
      'cert.pem': cert,
      'key.pem': key,
      'other.pem': elsewhere.cert,
    },
  )
  const { code, stderr } = await launch(['run', '-c', 'config.yaml'], { cwd: worker.path }).exited
  expect(toldBy(worker)).toMatchObject({
    Friend: { id: 'Friend' },
    Stranger: { cause: expect.stringContaining('self-signed certificate') },
    Misnamed: { cause: expect.stringContaining("IP: 127.0.0.1 is not in the cert's list") },
  })
  expect(code).toBe(0)
  expect(stderr).not.toContain('DeprecationWarning')
})

test('a .proto file that is of no use is refused with the cause', () => {
  const { path } = folderWith({
    ...PROTOS,
    'broken.proto': 'syntax = "proto3";\nmessage {',
    'lone.proto': 'import "other.proto";',
  })
  const find = (file: string, method: string) => () => findMethod(file, method, path)
  expect(find('acme/v1/guard.proto', 'acme.v1.Guard/Ask')().path).toBe('/acme.v1.Guard/Ask')
  expect(find('acme/v1/guard.proto', 'Guard/Tell')).toThrow('has no method "Guard/Tell"')
  expect(find('acme/v1/guard.proto', 'Guard/Watch')).toThrow('streams')
  expect(find('broken.proto', 'A/B')).toThrow('line 2')
  expect(find('lone.proto', 'A/B')).toThrow('other.proto')
  expect(() => findMethod('guard.proto', 'Guard/Ask', { confinedTo: join(path, 'acme/v1') })).toThrow(
    'outside the file root',
  )
})

test('replies on Kafka reach the replica that asked, also when they come while it is dead', {
  tags: ['release/long'],
}, async () => {
  const kafka = await connectKafka()
  const [alarms, questions, answers] = await Promise.all([2, 1, 3].map((partitions) => kafka.createTopic(partitions)))
  const asked = await kafka.watch(questions)
  const group = unique('calls')
  const replica = (timeout: string) =>
    callingWorker(
      `inputs: { alarms: { kafka: { brokers: "${BROKER}", topic: ${alarms}, group: ${group}, properties: { session.timeout.ms: 6000 } } } }
services: { guard: { kafka: { brokers: "${BROKER}", topic: ${questions}, replyTopic: ${answers}, match: host }, timeout: ${timeout} } }
runtime: { redisUrl: "${REDIS_URL}", namespace: ${group} }`,
      ASKING,
    )
  const raise = (hosts: string[]) =>
    kafka.send(
      alarms,
      hosts.map((host, index) => ({ partition: index % 2, key: host, value: JSON.stringify(alarm(host)) })),
    )
  const answer = (hosts: string[]) =>
    kafka.send(
      answers,
      hosts.map((host) => ({ value: JSON.stringify({ host, status: `for ${host}` }) })),
    )
  const [one, two, three] = [replica('1m'), replica('1m'), replica('2s')]
  const verdicts = () =>
    Object.fromEntries(
      [one, two, three].flatMap(({ out }) => out()).map((told) => [told.host, told.failure?.cause ?? told.why]),
    )

  await answer(['a', 'mute'])
  const running = await Promise.all([one.start(), two.start()])
  await raise(['a', 'b', 'c', 'd'])
  await eventually(() => expect(new Set(asked.map(({ event }) => event.host)).size).toBe(4))
  expect(verdicts()).toEqual({})
  await kafka.send(answers, [{ value: 'not JSON' }, { value: null }])
  await answer(['stranger', 'b', 'a'])
  await eventually(() => expect(verdicts()).toEqual({ a: 'for a', b: 'for b' }))

  await Promise.all(running.map(({ kill }) => kill()))
  await answer(['d', 'c'])
  await raise(['mute'])
  await three.start()
  await eventually(() =>
    expect(verdicts()).toEqual({
      a: 'for a',
      b: 'for b',
      c: 'for c',
      d: 'for d',
      mute: `no reply on ${answers} in 2000 ms`,
    }),
  )
})

test('in exactly-once mode, a call over Kafka and its verdict each happen once', async () => {
  const kafka = await connectKafka()
  const [alarms, questions, answers, verdicts] = await Promise.all([1, 1, 1, 1].map(() => kafka.createTopic()))
  const [asked, told] = await Promise.all([kafka.watch(questions), kafka.watch(verdicts)])
  await callingWorker(`inputs: { alarms: { kafka: { brokers: "${BROKER}", topic: ${alarms}, group: ${unique('calls')} } } }
services: { guard: { kafka: { brokers: "${BROKER}", topic: ${questions}, replyTopic: ${answers}, match: host } } }
outputs: { verdicts: { kafka: { brokers: "${BROKER}", topic: ${verdicts} } } }
runtime: { delivery: exactly-once }`).start()
  await kafka.send(
    alarms,
    ['a', 'b'].map((host) => ({ key: host, value: JSON.stringify(alarm(host)) })),
  )
  await eventually(() => expect(asked).toHaveLength(2))
  await kafka.send(
    answers,
    ['b', 'b', 'a'].map((host) => ({ value: JSON.stringify({ host, status: `for ${host}` }) })),
  )
  await eventually(() =>
    expect(told.toSorted((a, b) => a.key.localeCompare(b.key))).toMatchObject(
      ['a', 'b'].map((host) => ({ key: host, event: { host, why: `for ${host}`, heard: 1 } })),
    ),
  )
})
