import { expect, test } from 'vitest'
import { stringify } from 'yaml'
import { handler } from '../../test/support/cli.ts'
import { formatDiagnostic, Report } from '../errors/diagnostics.ts'
import { readModel } from '../model/formats/read-model.ts'
import { parseDocument } from '../text/document.ts'
import { readEngineConfig } from './engine-config.ts'
import { checkModelFit } from './model-fit.ts'

const STDIO = handler('FILE', { standardIo: true })

function problemsOf({ input = {}, output = {}, service = {}, runtime = {}, trigger = 'In', flavour = 'ECMASCRIPT' }) {
  const events = { In: { body: 'object' }, More: { body: 'object', secret: 'string' }, PERIODIC_EVENT: {} }
  const state = { in: trigger, out: 'More', parameters: { limit: '3' }, logic: 'executor.parameters.extra' }
  const model = readModel(stringify({ name: 'M', flavour, events, states: { S: state } }), 'p.yaml', new Report())
  const config = {
    engineServiceParameters: service,
    eventInputParameters: { in: { ...STDIO, ...input } },
    eventOutputParameters: { out: { ...STDIO, ...output } },
    runtime,
  }
  const report = new Report()
  checkModelFit(readEngineConfig(parseDocument(JSON.stringify(config), 'c.json'), {}, report), model, report)
  return report.list('error', 'warning').map(formatDiagnostic).join('\n')
}

const given = (...keys: string[]) => ({
  engineParameters: { taskParameters: keys.map((key) => ({ key, value: '1' })) },
})
const protocol = (eventProtocol: string, parameters: object) => ({
  eventProtocolParameters: { eventProtocol, parameters },
})

test('a config that fits its model is let be', () => {
  const input = { ...protocol('JSON', { pojoField: 'body' }), eventName: 'In', encoding: 'latin1' }
  expect(problemsOf({ service: given('limit', 'extra'), input, output: { eventNameFilter: 'In|Mo.*' } })).toBe('')
})

test.each([
  [{ service: given('limt'), flavour: 'MVEL' }, 'warning: no task declares'],
  [{ service: given('limt') }, /error: no task declares or names the parameter "limt".*\n.*"limit"/],
  [{ input: protocol('JSON', { pojoField: 'bdy' }) }, /error: no event has the pojoField "bdy".*\n.*"body"/],
  [{ output: { ...protocol('JSON', { pojoField: 'body' }), eventNameFilter: 'More' } }, '"More" must have that field'],
  [{ input: protocol('YAML', { yamlFieldName: 'bdy' }) }, 'no event has a field "bdy"'],
  [{ trigger: 'PERIODIC_EVENT' }, /error: .*has no period.*\n.*periodicEventPeriod/],
  [{ trigger: 'PERIODIC_EVENT', service: { periodicEventPeriod: 0 } }, /warning: .*has no period/],
  [{ trigger: 'PERIODIC_EVENT', flavour: 'MVEL' }, /warning: .*has no period/],
  [{ service: { periodicEventPeriod: 5 } }, 'the event "PERIODIC_EVENT" starts no policy'],
  [{ input: { eventName: 'More' } }, 'the event "More" starts no policy'],
  [{ output: { eventNameFilter: 'In|Mroe' } }, 'names "Mroe", which is no event'],
  [{ input: { eventName: 'In|More' }, flavour: 'MVEL' }, '"More" has all that "In" needs'],
  [{ runtime: { decisionMask: ['secert'] } }, 'did you mean "secret"?'],
  [{ input: { encoding: 'ansi' } }, 'error: the encoding "ansi" is not known'],
  [{ output: { encoding: 'latin1' } }, 'error: "encoding" is only for an input'],
])('%j is named', (config, problem) => {
  expect(problemsOf(config)).toMatch(problem)
})
