import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { oneTask } from '../../test/support/models.ts'
import { tempFolder } from '../../test/support/services.ts'
import { Report } from '../errors/diagnostics.ts'
import { readModel } from '../model/formats/read-model.ts'
import { writeModelDocument } from '../model/formats/write-apex-json.ts'
import { loadConfig } from './load.ts'
import { loadAnyFile } from './policy-file.ts'

const MODEL = oneTask({ logic: 'true' })

const CONFIG = `engine_service:
  name: Boiler
  id: 7
  instance_count: 2
  policy_model_file_name: model.apex
  policy_type_impl: ""
  periodic_event_period: "0"
  engine:
    executors: {JAVASCRIPT: some.Parameters}
    context: {locking: {name: local}}
inputs:
  from_file:
    name: from_file
    carrier_technology:
      label: File
      parameters: {file_name: in.yaml}
    event_protocol: {label: Yaml}
    event_name: In
    synchronous_timeout: ""
outputs:
  to_kafka:
    carrier_technology:
      label: KAFKA
      plugin_parameter_class_name: some.KafkaCarrierTechnologyParameters
      parameters: {producerTopic: out}
    event_name_filter: Out
environment:
  - {name: site_name, value: north}
`

const indent = (text: string, spaces: number) => text.replace(/^(?=.)/gm, ' '.repeat(spaces))
const policies = (config: string) => `policies:\n  - heating:\n      properties:\n${indent(config, 8)}`

function load(text: string, loader = loadConfig) {
  const [fileRoot, report] = [tempFolder(), new Report()]
  writeFileSync(join(fileRoot, 'model.apex'), MODEL)
  writeFileSync(join(fileRoot, 'config.yaml'), text)
  const loaded = loader(join(fileRoot, 'config.yaml'), { fileRoot, environment: {} }, report)
  const problems = report.list('error', 'warning').filter(({ at }) => at.file.endsWith('config.yaml'))
  return { ...loaded, problems: problems.map(({ at, message }) => `${at.line}:${at.column} ${message}`) }
}

test.each([
  ['bare', CONFIG],
  ['in a list of policies', policies(CONFIG)],
  ['in a TOSCA template', `topology_template:\n${indent(policies(CONFIG), 2)}`],
])('the config is read %s', (_, text) => {
  for (const { config, model, problems } of [load(text), load(text, loadAnyFile)]) {
    expect(problems).toEqual([])
    expect(model.key.name).toBe('TestModel')
    expect(config).toMatchObject({
      name: 'Boiler',
      instanceCount: 2,
      javaProperties: { site_name: 'north' },
      inputs: [
        {
          name: 'from_file',
          carrier: { label: 'FILE', parameters: { fileName: 'in.yaml' } },
          protocol: { label: 'YAML' },
          eventNames: ['In'],
        },
      ],
      outputs: [{ name: 'to_kafka', carrier: { parameters: { producerTopic: 'out' } }, filter: /^(?:Out)$/ }],
    })
  }
})

test('problems keep their positions', () => {
  const text = CONFIG.replace('count: 2', 'count: 0')
    .replace('label: File', 'label: Pigeon')
    .replace('filter: Out', 'filter: (')
  expect(load(text).problems).toEqual([
    '4:3 "instanceCount" must be >= 1',
    '15:7 the carrier PIGEON is not supported',
    expect.stringMatching(/^26:5 "eventNameFilter" is not a regular expression/),
  ])
})

test('a member may not be given in both spellings', () => {
  const { problems } = load(CONFIG.replace('id: 7', 'instanceCount: 3'))
  expect(problems).toEqual(['4:3 "instance_count" repeats "instanceCount"'])
})

test('policy_type_impl may hold the model, but its name alone is not enough', () => {
  const withModel = (value: string) =>
    load(policies(CONFIG.replace('model.apex', '""').replace('impl: ""', `impl: ${JSON.stringify(value)}`)))
  const json = JSON.stringify(writeModelDocument(readModel(MODEL, 'model.apex', new Report())))
  expect(withModel(json).model.key.name).toBe('TestModel')
  expect(withModel('onap.heating.Impl')).toMatchObject({
    model: undefined,
    problems: ['9:11 the model "onap.heating.Impl" cannot be fetched by its name'],
  })
})
