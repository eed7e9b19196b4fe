import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { BOILER, BOILER_FILE, boilerDocument, folderWith } from '../../test/formats/support.ts'
import { CONFIG, toscaLocations } from '../../test/formats/tosca-locations.ts'
import { type CompileOptions, compile } from './compile.ts'

const MODEL = boilerDocument()
const FILLED = { ...CONFIG, engineServiceParameters: { name: 'Cellar', id: 7, policy_type_impl: MODEL } }

afterEach(() => void vi.restoreAllMocks())

function capture(stream: NodeJS.WriteStream): () => string {
  const write = vi.spyOn(stream, 'write').mockImplementation((_text, done?: unknown) => {
    if (typeof done === 'function') done()
    return true
  })
  return () => write.mock.calls.map(([text]) => text).join('')
}

/** Compiles `model` to TOSCA, with `config` and `template` if there are such files. */
async function toTosca(files: Record<string, string>): Promise<string> {
  const folder = folderWith({ model: BOILER, ...files })
  const options: CompileOptions = {
    to: 'tosca',
    output: join(folder, 'out'),
    workingDirectory: join(BOILER_FILE, '..'),
    ...(files.config && { config: join(folder, 'config') }),
    ...(files.template && { template: join(folder, 'template') }),
  }
  await compile(join(folder, 'model'), options)
  return readFileSync(join(folder, 'out'), 'utf8')
}

test('writes JSON to stdout, and warnings to stderr', async () => {
  const file = join(folderWith({ model: `${BOILER}save` }), 'model')
  const [stdout, stderr] = [capture(process.stdout), capture(process.stderr)]
  await compile(file, { to: 'json', workingDirectory: join(BOILER_FILE, '..') })
  expect(stdout()).toBe(`${JSON.stringify(MODEL, null, 2)}\n`)
  expect(stderr()).toMatch(/^\S+model:44:1: warning: .*\[not-written\]\n {2}hint: .*\n$/)
})

test('makes a console config with the plugins that the model needs', async () => {
  const { type, properties } = JSON.parse(await toTosca({})).topology_template.policies[0].Boiler
  const { engineParameters, policy_type_impl } = properties.engineServiceParameters
  expect(type).toBe('onap.policies.native.Apex')
  expect(policy_type_impl).toEqual(MODEL)
  expect(engineParameters.executorParameters).toEqual({
    JAVASCRIPT: { parameterClassName: 'org.onap.policy.apex.plugins.executor.javascript.JavascriptExecutorParameters' },
    MVEL: { parameterClassName: 'org.onap.policy.apex.plugins.executor.mvel.MvelExecutorParameters' },
  })
  expect(Object.keys(engineParameters.contextParameters.schemaParameters)).toEqual(['Java', 'Avro'])
  for (const handler of [properties.eventInputParameters.stdin, properties.eventOutputParameters.stdout]) {
    expect(handler.carrierTechnologyParameters).toEqual({ carrierTechnology: 'FILE', parameters: { standardIo: true } })
  }
})

test('converts logic that it cannot run, and warns if APEX cannot either', async () => {
  const stderr = capture(process.stderr)
  expect(await toTosca({ model: `${BOILER}task logic update name=Sound logicFlavour=LISP logic="((("` })).toContain(
    '(((',
  )
  expect(stderr()).toContain('APEX has no plugin for flavour "LISP"')
})

test.each(Object.entries(toscaLocations(MODEL)))('%s keeps its name and config, and one model', async (_, tosca) => {
  const text = await toTosca({ model: JSON.stringify(tosca) })
  const [entry] = JSON.parse(text).topology_template.policies
  expect(Object.keys(entry)).toEqual(['cellar.boiler'])
  expect(entry['cellar.boiler'].version).toBe('2.0.0')
  expect(entry['cellar.boiler'].properties).toEqual(FILLED)
  expect(text.match(/keyInfoMap|metadataSet/g)).toEqual(['keyInfoMap'])
})

test("a config replaces the input's own, and keeps its longs and variables as written", async () => {
  const variable = `"$\{HOST:-localhost}"`
  const config = `{"engineServiceParameters": {"id": 9007199254740993, "name": ${variable}, "policyModelFileName": "m"}}`
  const text = await toTosca({ model: JSON.stringify(toscaLocations(MODEL)['TOSCA with a bare model']), config })
  expect(text).toContain('"id": 9007199254740993,')
  expect(text).toContain(`"name": ${variable}`)
  expect(text).not.toMatch(/policyModelFileName|Cellar|eventInputParameters/)
})

test('fills the first policy of a template, and keeps the rest', async () => {
  const template =
    'topology_template:\n  policies:\n    - mine: {type: T, metadata: {owner: me}, properties: {note: hi}}\nname: N'
  expect(JSON.parse(await toTosca({ template, config: JSON.stringify(CONFIG) }))).toEqual({
    name: 'N',
    topology_template: {
      policies: [{ mine: { type: 'T', metadata: { owner: 'me' }, properties: { note: 'hi', ...FILLED } } }],
    },
  })
})

test('uses the config in a template when there is no other', async () => {
  const template = JSON.stringify({ topology_template: { policies: [{ mine: { properties: CONFIG } }] } })
  expect(JSON.parse(await toTosca({ template })).topology_template.policies[0].mine.properties).toEqual(FILLED)
})

test.each([
  [{ config: '{"engine": {}}' }, /config:1:1: .*\[no-config\]/],
  [{ template: '{}' }, /template:1:1: .*\[no-policy\]/],
])('refuses %j', async (files, message) => {
  await expect(toTosca(files)).rejects.toThrow(message)
})

test('writes nothing for an invalid model', async () => {
  const folder = folderWith({ model: 'model create name=Empty' })
  const output = join(folder, 'out')
  await expect(compile(join(folder, 'model'), { to: 'json', output })).rejects.toThrow('[empty-model]')
  expect(existsSync(output)).toBe(false)
})

test('explains an output that cannot be written, and a config that has no use', async () => {
  await expect(compile(BOILER_FILE, { to: 'json', output: folderWith({}) })).rejects.toThrow(
    'cannot write: it is a folder',
  )
  await expect(compile(BOILER_FILE, { to: 'json', config: 'c.json' })).rejects.toMatchObject({ code: 'bad-call' })
})

test.each([
  ['Cellar', 'Cellar'],
  [undefined, 'Boiler'],
])('a config named %s gives a policy named %s', async (name, expected) => {
  const config = JSON.stringify({ ...CONFIG, engineServiceParameters: { name } })
  const [policies] = JSON.parse(await toTosca({ config })).topology_template.policies
  expect(policies).toEqual({ [expected]: expect.objectContaining({ name: expected }) })
})

test("a config's name that is a variable is refused, since the policy would not find its offsets under another", async () => {
  const config = JSON.stringify({ ...CONFIG, engineServiceParameters: { name: `\${NAME}` } })
  await expect(toTosca({ config })).rejects.toThrow('a policy cannot be named')
})
