// What `pdpa deploy` stores for each kind of file.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { stringify as toYaml } from 'yaml'
import { createClient } from '../../src/control/client/client.ts'
import { readWish } from '../../src/control/client/rollout.ts'
import { type UploadOptions, upload } from '../../src/control/client/upload.ts'
import { Report } from '../../src/errors/diagnostics.ts'
import { apexPolicy, config, verdictModel, verdictScript } from '../support/apex-policies.ts'
import { handler } from '../support/cli.ts'
import { ACCOUNT, policiesIn, policy, sharedControl, template } from '../support/control.ts'
import { tempFolder } from '../support/services.ts'

const named = (name: unknown, handlers = config()) => ({ ...handlers, engineServiceParameters: { name } })
const modelNamed = (name: string, verdict = '"fine"') => verdictScript(verdict).replace('TestModel', name)

test('a name or a version of dots alone is not put into a URL', () => {
  for (const text of ['..', 'a:..', '.:1']) expect(() => readWish(text)).toThrow('is not NAME or NAME:VERSION')
  expect(readWish('.a.:1.2')).toEqual({ name: '.a.', version: '1.2' })
})

describe('deploy', () => {
  const { url } = sharedControl('PGlite')

  /** Saves the file as an editor on Windows might, with its config if it has one. */
  function store(
    content: string | object,
    { config, ...options }: Omit<UploadOptions, 'config'> & { config?: object },
  ) {
    const folder = tempFolder()
    function save(name: string, it: string | object) {
      writeFileSync(join(folder, name), `\uFEFF${typeof it === 'string' ? it : toYaml(it)}`.replaceAll('\n', '\r\n'))
      return join(folder, name)
    }
    const given = { ...options, config: config && save('my config.yaml', config) }
    const load = { fileRoot: folder, environment: {} }
    return upload(createClient({ url: url() }, ACCOUNT), save('my policy', content), given, load, new Report())
  }
  const labels = async (...given: Parameters<typeof store>) =>
    policiesIn(await store(...given)).map(({ name, version }) => `${name} ${version}`)

  test('names a policy as `pdpa run` does, so that two configs of one model are two policies', async () => {
    const model = modelNamed('Shared')
    expect(await labels(model, { config: named('east') })).toEqual(['east 1.0.0'])
    expect(await labels(model, { config: named('west') })).toEqual(['west 1.0.0'])
    expect(await labels(model, { config: named(undefined) })).toEqual(['Shared 1.0.0'])
    expect(await labels(model, { config: template(apexPolicy('wrapped', undefined)) })).toEqual(['wrapped 1.0.0'])
    expect(await labels(modelNamed('Shared', '"new"'), { config: named('east') })).toEqual(['east 1.0.1'])
    expect(await labels(model, { config: named('east') })).toEqual(['east 1.0.0'])

    const variable = { config: named(`\${SITE}-alarms`) }
    await expect(store(model, variable)).rejects.toThrow(/my config.yaml:\d+:\d+: .*cannot be named.*--name/s)
    expect(await labels(model, { ...variable, name: 'north' })).toEqual(['north 1.0.0'])
  })

  test('stores a short config as it was written, under its own name', async () => {
    const inputs = { in: { http: { port: `\${PORT}`, bearer: `\${TOKEN}`, timeout: '5s' } } }
    const stored = await store(modelNamed('Brief'), { config: { policy: 'policy.yaml', name: 'brief', inputs } })
    expect(policiesIn(stored)).toMatchObject([{ name: 'brief', properties: { inputs } }])
    const misspelt = { config: { inputs: { in: { http: { port: 1, baerer: 'x' } } } } }
    await expect(store(modelNamed('Brief'), misspelt)).rejects.toThrow('"baerer" is not a setting')
  })

  test("does not take a copied config's name for an upgrade, unless it is told to", async () => {
    const copied = { config: named('MyApexEngine') }
    await store(modelNamed('First'), copied)
    await expect(store(modelNamed('Second'), copied)).rejects.toThrow('stored already, and its model is not Second')
    expect(await labels(modelNamed('Second'), { ...copied, name: 'MyApexEngine' })).toEqual(['MyApexEngine 1.0.1'])
    expect(await labels(modelNamed('Second', '"new"'), copied)).toEqual(['MyApexEngine 1.0.2'])
  })

  test('stores no model without a config, which no worker would run', async () => {
    await expect(store(modelNamed('Lone'), {})).rejects.toThrow(/needs a config.*-c/s)
  })

  test('changes nothing of TOSCA but the name and the version that it is given', async () => {
    const head = 'type: onap.policies.Monitoring, type_version: 1.0.0, version: 1.0.0'
    const beside = `topology_template:
      policies:
        - old: { ${head}, properties: { level: 0.50 } }
          metadata: { owner: lab }`
    expect(policiesIn(await store(beside, { name: 'new' }))).toMatchObject([
      { name: 'new', version: '1.0.0', properties: { level: 0.5 }, metadata: { owner: 'lab' } },
    ])

    const handlers = { it: { carrier_technology: { label: 'FILE', parameters: { standard_io: true } } } }
    const properties = { engine_service: { policy_type_impl: verdictModel() }, inputs: handlers, outputs: handlers }
    const of2019 = { policies: [{ old: policy('old', 'onap.policies.controlloop.operational.Apex', properties) }] }
    expect(await labels(of2019, { policyVersion: '2.0.0' })).toEqual(['old 2.0.0'])
    expect(await labels(of2019, { config: config() })).toEqual(['old 1.0.0'])

    const two = { topology_template: { policies: [{ a: apexPolicy('a', undefined), b: apexPolicy('b', undefined) }] } }
    await expect(store(two, { name: 'one' })).rejects.toThrow('several policies')
  })

  test("leads the control plane's findings back to the file", async () => {
    const { warnings } = await store(template(apexPolicy('bare', undefined)), {})
    expect(warnings).toEqual([expect.stringMatching(/my policy:\d+:\d+: .*holds no model/)])
    const wrong = { config: named('wrong', config(handler('FILE', { standardIo: 'perhaps' }))) }
    await expect(store(modelNamed('Wrong'), wrong)).rejects.toThrow(/my policy: wrong.properties.eventInputParameters/)
  })
})
