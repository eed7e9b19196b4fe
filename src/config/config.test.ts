import { readdirSync } from 'node:fs'
import { Ajv } from 'ajv'
import { describe, expect, test } from 'vitest'
import { handler, ROOT } from '../../test/support/cli.ts'
import { oneTask } from '../../test/support/models.ts'
import { counter } from '../../test/support/policies.ts'
import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { readModel } from '../model/formats/read-model.ts'
import { parseDocument } from '../text/document.ts'
import { readEngineConfig } from './engine-config.ts'
import { checkModelFit } from './model-fit.ts'
import { readSchema } from './schema-files.ts'
import { resolveSettings } from './settings.ts'

const STDIO = handler('FILE', { standardIo: true })
const model = readModel(oneTask(counter()), 'model.apex', new Report())
const variable = (text: string) => `\${${text}}`

function read({ input = STDIO as object, output = STDIO as object, ...rest }, environment = {}) {
  const report = new Report()
  const text = JSON.stringify(
    { eventInputParameters: { in: input }, eventOutputParameters: { out: output }, ...rest },
    null,
    2,
  )
  const config = readEngineConfig(parseDocument(text, 'c.json'), environment, report)
  checkModelFit(config, model, report)
  return { config, problems: report.list('error', 'warning').map(formatDiagnostic) }
}

const rest = (parameters: object, peer: string, more = {}) =>
  handler('RESTSERVER', parameters, { synchronousMode: true, synchronousPeer: peer, ...more })
const SERVER = { standalone: true, host: 'localhost', port: 8080 }
const kafka = (...kafkaProperties: string[][]) => handler('KAFKA', { kafkaProperties })

test('every schema is a valid, strict JSON Schema', () => {
  const files = readdirSync(`${ROOT}schemas`, { recursive: true }).filter((file) => file.endsWith('.json'))
  expect(files.length).toBeGreaterThan(5)
  for (const file of files)
    expect(
      () => new Ajv({ allowUnionTypes: true, inlineRefs: false }).compile(readSchema(file.replace('.schema.json', ''))),
      file,
    ).not.toThrow()
})

test.each([
  [
    { input: handler('KAFAK', {}) },
    'c.json:5:9: error: the carrier KAFAK is not supported [unsupported-carrier]\n  hint: did you mean "KAFKA"?',
  ],
  [
    { input: handler('FILE', { standardIo: true, startDelay: 'soon' }) },
    'c.json:8:11: error: "startDelay" must be an integer',
  ],
  [
    { input: handler('KAFKA', { groupid: 'g' }) },
    'warning: "groupid" is not a setting, and is ignored [unknown-setting]\n  hint: did you mean "groupId"?',
  ],
  [{ input: {} }, 'error: "in" lacks "carrierTechnologyParameters"'],
  [{ input: 'stdin' }, 'error: "in" must be an object'],
  [{ eventOutputParameters: {} }, 'error: "eventOutputParameters" is empty'],
  [{ input: handler('FILE', {}) }, 'error: input "in" names no file'],
  [
    { input: { carrierTechnologyParameters: { carrierTechnology: 'KAFKA', parameterClassName: 'com.example.Mine' } } },
    'com.example.Mine is not the class of the carrier KAFKA',
  ],
  [
    { input: { ...STDIO, eventProtocolParameters: { eventProtocol: 'CSV' } } },
    'error: the protocol CSV is not supported',
  ],
  [
    { input: { ...STDIO, eventName: 'In|Ot' } },
    'error: the model has no event "Ot" [unknown-event]\n  hint: did you mean "Out"?',
  ],
  [{ output: { ...STDIO, eventNameFilter: 'Out(' } }, 'error: "eventNameFilter" is not a regular expression'],
  [{ output: { ...STDIO, eventNameFilter: '\\QOut\\E' } }, "uses \\Q, which only Java's regular expressions have"],
  [{ output: { ...STDIO, eventNameFilter: 'Ou' } }, 'warning: the filter of "out" admits no event of the model'],
  [{ output: handler('KAFKA', { recordKey: 'field:kye' }) }, 'error: no event has a field "kye"'],
  [{ input: handler('KAFKA', { bootstrapServers: 'kafka' }) }, 'hint: Brokers as host:port'],
  [{ input: kafka(['auto.offset.reset', 'earlest']) }, 'error: auto.offset.reset cannot be "earlest"'],
  [{ input: kafka(['linger.ms', '1']) }, 'warning: linger.ms is ignored'],
  [{ input: { ...STDIO, synchronousPeer: 'out' } }, 'has a peer or a timeout, but is not in synchronous mode'],
  [{ input: handler('RESTSERVER', SERVER) }, 'error: input "in" must be in synchronous mode'],
  [
    { input: rest(SERVER, 'out', { synchronousTimeout: 1 }), output: rest({}, 'in', { synchronousTimeout: 2 }) },
    'have the timeouts 1 and 2',
  ],
  [
    { input: rest({ standalone: true }, 'out'), output: rest({}, 'in') },
    'is standalone, so it needs a host and a port',
  ],
  [{ input: rest({}, 'out'), output: rest({}, 'in') }, 'error: input "in" has no server'],
  [{ input: rest(SERVER, 'out'), output: rest({ port: 8080 }, 'in') }, 'cannot have standalone, host or port'],
  [{ input: rest({ ...SERVER, userName: 'u' }, 'out'), output: rest({}, 'in') }, 'error: authentication needs both'],
  [{ input: handler('FILE', { fileName: variable('UNSET') }) }, 'error: the environment variable UNSET is not set'],
  [{ runtime: { logLevel: 'inof' } }, 'error: "logLevel" cannot be "inof" [bad-setting]\n  hint: did you mean "info"?'],
  [
    { runtime: { albums: { Count: {} } } },
    'the model has no album "Count" [unknown-album]\n  hint: did you mean "Counts"?',
  ],
  [
    { engineServiceParameters: { engineParameters: { taskParameters: [{ key: 'k', value: 'v', taskId: 'Task' }] } } },
    'warning: the model has no task "Task"',
  ],
])('reports the one problem of %j', (config, expected) => {
  expect(read(config).problems).toEqual([expect.stringContaining(expected)])
})

test('peers must name each other', () => {
  expect(read({ input: rest(SERVER, 'otu'), output: rest({}, 'in') }).problems).toEqual([
    expect.stringContaining('has the unknown peer "otu" [bad-peer]\n  hint: did you mean "out"?'),
    expect.stringContaining('output "out" names "in", which does not name it'),
  ])
})

test("takes APEX's liberties: numbers as text, nulls, class names, and encoded passwords", () => {
  const parameterClassName = 'org.onap.policy.apex.plugins.event.carrier.kafka.KafkaCarrierTechnologyParameters'
  const { config, problems } = read({
    input: {
      carrierTechnologyParameters: {
        carrierTechnology: 'KAFKA',
        parameterClassName,
        parameters: { sessionTimeout: '6000', groupId: null },
      },
      eventName: null,
    },
    output: { ...STDIO, eventNameFilter: '(?i)out|in' },
    javaProperties: [['a.Password', 'c2VjcmV0']],
  })
  expect(problems).toEqual([])
  expect(config.inputs[0].carrier.parameters).toMatchObject({ sessionTimeout: 6000, consumerTopicList: ['apex-in'] })
  expect(['Out', 'Outer', 'Login'].map((name) => config.outputs[0].filter.test(name))).toEqual([true, false, false])
  expect(config.javaProperties).toEqual({ 'a.Password': 'secret' })
})

test('expands variables once, as text, and never inside a model', () => {
  const fileName = `${variable('A')}/${variable('EMPTY:-fallback')}/$${variable('A')}/${variable('B')}`
  const { config, problems } = read(
    {
      input: handler('FILE', { fileName, startDelay: variable('N') }),
      engineServiceParameters: { policy_type_impl: { logic: variable('UNSET') } },
    },
    { A: 'a"$&', B: variable('A'), EMPTY: '', N: '5' },
  )
  expect(problems).toEqual([])
  expect(config.inputs[0].carrier.parameters).toMatchObject({
    fileName: `a"$&/fallback/${variable('A')}/${variable('A')}`,
    startDelay: 5,
  })
})

describe('a process setting', () => {
  test('comes from a flag, then a variable, then the config', () => {
    const settings = resolveSettings(
      { workers: '1' },
      { PDPA_WORKERS: '2', PDPA_LOG_LEVEL: 'WARN', PDPA_NAMESPACE: '' },
      { workers: 3, logLevel: 'debug', namespace: 'mine' },
    )
    expect(settings).toMatchObject({ workers: 1, logLevel: 'warn', namespace: 'mine', httpHost: '127.0.0.1' })
  })

  test('that is wrong is named as it was given, without its value', () => {
    expect(() => resolveSettings({}, { PDPA_LOGIC_TIMEOUT_MS: 'long' })).toThrow(
      'PDPA_LOGIC_TIMEOUT_MS must be an integer',
    )
    expect(() => resolveSettings({ httpPort: '0' }, {})).toThrow('--http-port must be >= 1')
    expect(() => resolveSettings({}, { PDPA_NAMESPACE: 'user:secret@host' })).toThrow(
      /^PDPA_NAMESPACE must match pattern "[^"]*"$/,
    )
  })
})
