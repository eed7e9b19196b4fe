import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith } from '../../test/support/folder.ts'
import { ORDERS } from '../../test/support/orders.ts'
import { kafkaSettings } from '../carriers/kafka/settings.ts'
import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { loadConfig } from './load.ts'

const variable = (name: string) => `"\${${name}}"`

function read(text: string, environment = {}) {
  const { path } = folderWith({ 'policy.yaml': ORDERS, 'config.yaml': text })
  const report = new Report()
  const { config } = loadConfig(join(path, 'config.yaml'), { fileRoot: '/elsewhere', environment }, report)
  const problems = report.list('error', 'warning').map((one) => formatDiagnostic(one).replaceAll(`${path}/`, ''))
  return { path, config, problems }
}

const FILE = '{ file: "-", event: Created }'
const withHandlers = (input: string, output = '{ file: "-" }') =>
  `policy: policy.yaml\ninputs:\n  in: ${input}\noutputs:\n  out: ${output}\n`
const KAFKA = 'brokers: "b:9092", topic: t'

test('Kafka starts at the earliest offset, in the group of its policy, and a password may hold any character', () => {
  const sasl = `sasl: { mechanism: SCRAM-SHA-512, user: ada, password: ${variable('PASSWORD')} }`
  const kafka = `{ brokers: ["a:1", "b:2"], topic: [t, u], tls: true, ${sasl}, properties: { client.id: 7 } }`
  const { config, problems } = read(withHandlers(`{ kafka: ${kafka}, event: Created }`), { PASSWORD: 'a"b\\c; d=e' })
  const { parameters } = config.inputs[0].carrier
  expect(problems).toEqual([])
  expect(kafkaSettings({ parameters, javaProperties: {}, owner: { policy: 'Orders' } })).toMatchObject({
    brokers: ['a:1', 'b:2'],
    topics: ['t', 'u'],
    groupId: 'Orders',
    clientId: '7',
    fromEarliest: true,
    takesOver: false,
    tls: { checksHostName: true },
    sasl: { mechanism: 'scram-sha-512', username: 'ada', password: 'a"b\\c; d=e' },
  })
})

test("paths start at the config's folder", () => {
  const output =
    '{ http: { url: "https://h/", tls: { ca: ca.pem, cert: c.pem, key: /k.pem } }, format: avro, schema: s.avsc }'
  const text = `${withHandlers('{ file: a/in.jsonl, event: Created }', output)}runtime: { dataDir: data, decisionFile: "-" }`
  const { config, path } = read(text)
  expect(config.inputs[0].carrier.parameters.fileName).toBe(join(path, 'a/in.jsonl'))
  expect(config.runtime).toEqual({ dataDir: join(path, 'data'), decisionFile: '-' })
  expect(config.outputs[0].protocol.parameters).toEqual({ schemaFile: join(path, 's.avsc') })
  expect(Object.values(config.outputs[0].javaProperties)).toEqual([join(path, 'ca.pem'), join(path, 'c.pem'), '/k.pem'])
})

test.each([
  [
    `{ poll: { url: "http://h/e", every: 1m, bearer: abc }, format: yaml, event: Created }`,
    'RESTCLIENT',
    {
      pollInterval: 60_000,
      httpHeaders: [
        ['accept', 'application/yaml'],
        ['authorization', 'Bearer abc'],
      ],
    },
  ],
  [
    '{ websocket: { url: "wss://[::1]/a?b" }, event: Created }',
    'WEBSOCKET',
    { host: '::1', port: 443, path: '/a?b', wss: true },
  ],
  ['{ websocket: { port: 81 }, event: Created }', 'WEBSOCKET', { host: '127.0.0.1', port: 81, wsClient: false }],
  ['{ every: 1h30m, event: Created }', 'PERIODIC', { every: 5_400_000 }],
  [`{ http: { port: ${variable('PORT')} }, event: Created }`, 'RESTSERVER', { host: '127.0.0.1', port: 82, path: '/' }],
])('reads the input %s', (input, label, parameters) => {
  const { config, problems } = read(withHandlers(input), { PORT: '82' })
  expect([problems, config.inputs[0].carrier]).toMatchObject([[], { label, parameters }])
})

test('reads a registry, CDS, and what is different in TEST mode', () => {
  const registry = 'registry: { url: "http://r", basic: { user: u, password: p }, timeout: 2s, autoRegister: false }'
  const grpc = '{ grpc: { host: cds, port: 9111, basic: { user: u, password: p } }, sandbox: { host: other } }'
  const { config, problems } = read(
    withHandlers(`{ kafka: { ${KAFKA} }, event: Paid, format: avro, ${registry} }`, grpc),
  )
  expect(problems).toEqual([])
  expect(config.inputs[0].protocol).toMatchObject({
    label: 'AVRO',
    parameters: { registry: { url: 'http://r', userName: 'u', password: 'p', timeout: 2000, autoRegister: false } },
  })
  expect(config.outputs[0]).toMatchObject({
    carrier: { parameters: { username: 'u', timeout: 30 } },
    sandbox: { host: 'other' },
  })
})

const http = (settings: string) => `{ http: { port: 1, ${settings} }, event: Created }`

test.each([
  [http('bearer: ""'), '3:26: error: "bearer" is empty'],
  [http('bearer: '), '3:26: error: "bearer" has no value'],
  [http(`bearer: ${variable('EMPTY')}`), '"bearer" is empty'],
  [http(`bearer: ${variable('UNSET')}`), 'the environment variable UNSET is not set'],
  [http('baerer: a'), '"baerer" is not a setting [unknown-setting]\n  hint: did you mean "bearer"?'],
  [http('basic: { user: a, password: " " }'), '"password" is empty'],
  [http('hmac: { secret: " ", header: h }'), '"secret" is empty'],
  [http('bearer: a, basic: { user: a, password: b }'), '"bearer" cannot go with "basic"'],
  [http('tls: '), '"tls" has no value'],
  [http('reply: acepted'), 'hint: did you mean "accepted"?'],
  [http('timeout: 5'), 'Write it like 500ms'],
  [`{ http: { port: ${variable('UNSET')} }, event: Created }`, 'the environment variable UNSET is not set'],
  ['{ kafak: {}, event: Created }', 'did you mean "kafka"?'],
  [http('split: a'), 'hint: move it out of "http"'],
  ['{ http: { port: 1 }, event: Paid, bearer: a }', 'hint: move it into "http"'],
  ['{ event: Created }', 'input "in" has no carrier'],
  ['{ file: a, every: 1s, event: Created }', 'has both "file" and "every"'],
  ['{ file: a }', 'input "in" needs an "event"'],
  ['{ file: a, event: Noted }', 'the event "Noted" starts no policy'],
  ['{ file: a, event: { by: t, map: { a: Creatd } } }', '3:41: error: the policy has no event "Creatd"'],
  ['{ file: a, event: { by: t, else: skp } }', 'did you mean "skip"?'],
  ['{ file: a, event: { map: { a: Paid } } }', '"event" needs either "by" or "header"'],
  ['{ file: a, event: { header: t } }', '"header" needs records that have headers'],
  ['{ file: a, event: Paid, split: a, format: xml }', '"split" cannot go with the format xml'],
  ['{ poll: { url: "http://h", ok: "(" }, event: Paid }', '"ok" is not a regular expression'],
  ['{ websocket: { url: "http://h" }, event: Paid }', '"url" is not a ws or wss URL'],
])('refuses the input %s', (input, problem) => {
  expect(read(withHandlers(input), { EMPTY: '' }).problems).toEqual([expect.stringContaining(problem)])
})

test.each([
  ['{ file: a, events: [Notd] }', 'did you mean "Noted"?'],
  [`{ kafka: { ${KAFKA}, key: ordr }, events: Noted }`, 'event "Noted" has no field "ordr"'],
  ['{ kafka: { brokers: "b:1", topic: "t.{sum}" }, events: [Noted] }', 'event "Noted" has no field "sum"'],
  ['{ kafka: { brokers: "b:1", topic: "a b" } }', 'A topic is named with'],
  ['{ http: { url: "http://h/{nothing}" } }', 'no event has a field "nothing"'],
  ['{ http: { url: "http://h", tls: true } }', '"tls" has no effect'],
  ['{ file: a, cloudevents: { mode: binary } }', '"mode" cannot be binary here'],
  ['{ file: a, events: Paid }', 'warning: the policy never sends "Paid"'],
  ['{ feedback: true }', 'would feed every event back'],
])('refuses the output %s', (output, problem) => {
  expect(read(withHandlers(FILE, output)).problems).toEqual([expect.stringContaining(problem)])
})

test.each([`{ file: \${FILE} }`, '{ kafka: { topic: a.{b} } }', '\n    file: -'])(
  'says that %s needs quotes',
  (output) => {
    expect(() => read(withHandlers(FILE, output))).toThrow('put the text in quotes')
  },
)

test("tells all of a file's problems at once, and each only once", () => {
  const { problems } = read(`policy: policy.yaml
inputs:
  a: { http: { port: eighty }, event: Creatd }
  b: { http: { port: 80, path: /b }, event: Paid }
  c: { http: { port: 80, path: /b/ }, event: Paid }
output: {}
runtime: { workrs: 2 }
`)
  expect(problems.map((problem) => /^config.yaml:(\d+:\d+): error/.exec(problem)[1])).toEqual([
    '3:16',
    '3:32',
    '5:26',
    '6:1',
    '7:12',
  ])
})
