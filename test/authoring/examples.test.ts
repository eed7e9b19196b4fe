import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Ajv } from 'ajv'
import avro from 'avsc'
import { describe, expect, test } from 'vitest'
import { parse } from 'yaml'
import { readSchema } from '../../src/config/schema-files.ts'
import { launch, pdpa, ROOT } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { connectKafka } from '../support/kafka.ts'
import { BROKER, describeWith, eventually, freePort, tempFolder, unique } from '../support/services.ts'

const example = (path: string) => readFileSync(join(ROOT, 'examples', path), 'utf8')

async function serve(cwd: string, env: Record<string, string>) {
  const own = { PDPA_DATA_DIR: tempFolder(), PDPA_HTTP_PORT: String(await freePort()), PDPA_WORKERS: '1' }
  return launch(['run', '-c', 'config.yaml'], { cwd, env: { ...own, ...env } })
}

test('the examples pass their tests, which cover every task', async () => {
  const { code, stdout } = await pdpa(['test', 'examples', '--require-coverage'])
  expect(stdout).toContain('30 passed, 0 failed')
  expect(code).toBe(0)
})

test('the schemas for editors accept the examples and the starter', () => {
  const files = ['examples', 'src/authoring/starter'].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).flatMap((file) =>
      /(?<!alertmanager|spare-the-core)\.yaml$/.test(file) ? join(ROOT, folder, file) : [],
    ),
  )
  expect(files.length).toBeGreaterThan(10)
  const ajv = new Ajv({ allowUnionTypes: true })
  for (const text of files.map((file) => readFileSync(file, 'utf8'))) {
    ajv.validate(readSchema(/([\w-]+)\.schema\.json/.exec(text)[1]), parse(text))
    expect(ajv.errors, text).toBeNull()
  }
})

test('the rate limit answers over REST', async () => {
  const port = await freePort()
  await serve(join(ROOT, 'examples/rate-limit'), { PORT: String(port) })
  const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"client": "a"}' }
  const ask = async () => (await fetch(`http://127.0.0.1:${port}/requests`, request)).json()
  await eventually(async () => expect(await ask()).toMatchObject({ client: 'a', allowed: true }))
  await eventually(async () =>
    expect(await Promise.all([ask(), ask(), ask(), ask()])).toContainEqual(expect.objectContaining({ allowed: false })),
  )
})

describeWith(['kafka'], 'on Kafka', () => {
  test('the Avro stream turns readings into alerts', async () => {
    const [kafka, prefix] = [await connectKafka(), unique('plant')]
    const [readings, alerts] = await Promise.all(
      ['readings', 'alerts'].map((name) => kafka.createTopic(1, `${prefix}.${name}`)),
    )
    const sensor = { name: 'sensor', type: ['null', JSON.parse(example('avro-stream/sensor.avsc'))] }
    const recordOf = (...fields: object[]) => avro.Type.forSchema({ type: 'record', name: 'Event', fields })
    const [reading, alert] = [
      recordOf(sensor, { name: 'value', type: ['null', 'double'] }),
      recordOf({ name: 'celsius', type: ['null', 'double'] }, sensor),
    ]
    await kafka.send(
      readings,
      [70, 100].map((value) => ({
        key: 'k',
        value: reading.toBuffer({ sensor: { id: 'kiln', unit: 'CELSIUS' }, value }),
      })),
    )
    await serve(join(ROOT, 'examples/avro-stream'), { PREFIX: prefix })

    const records = await kafka.watch(alerts)
    const received = () => records.map(({ raw }) => alert.fromBuffer(raw.value))
    await eventually(() => expect(received()).toEqual([{ celsius: 85, sensor: { id: 'kiln', unit: 'CELSIUS' } }]))
  })

  test("the starter's commented lines work, and key each verdict as its login was", async () => {
    const [kafka, folder] = [await connectKafka(), folderWith({})]
    const [logins, verdicts] = await Promise.all([kafka.createTopic(), kafka.createTopic()])
    await folder.pdpa('init .')
    const config = folder
      .read('config.yaml')
      .replace(/.*file: .*\n/g, '')
      .replaceAll('# kafka', 'kafka')
    folder.write(
      'config.yaml',
      `${config.replaceAll('logins', logins).replaceAll('verdicts', verdicts)}name: ${logins}`,
    )
    await kafka.send(logins, [{ key: 'session-7', value: '{"user": "ada", "ok": true}' }])
    await serve(folder.path, { KAFKA_BROKERS: BROKER })
    const received = await kafka.watch(verdicts)
    await eventually(() =>
      expect(received).toMatchObject([{ key: 'session-7', text: '{"action":"none","user":"ada"}' }]),
    )
  })
})

test('init overwrites nothing', async () => {
  const folder = folderWith({ 'policy.yaml': 'mine' })
  expect(await folder.pdpa('init .')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('policy.yaml is there already'),
  })
  expect(readdirSync(folder.path)).toEqual(['policy.yaml'])
})

describe('pdpa types', () => {
  test('lets the compiler pass right logic, and catch each wrong name and type', async () => {
    const typed = (kind: string, ...lines: string[]) =>
      `/** @param {import('./avro.js').${kind}} executor */\nexport default (executor) => {\n${lines.join('\n')}\n}`
    const folder = folderWith({
      'right.js': example('rate-limit/take-token.js'),
      'also-right.js': typed(
        "Tasks['AverageTask']",
        'executor.outFields.celsius = executor.albums.Windows.get(executor.inFields.sensor.id)?.at(-1) ?? 0',
      ),
      'wrong.js': typed(
        "Tasks['AverageTask']",
        'executor.inFields.sensr',
        "executor.inFields.sensor.unit === 'KELVIN'",
        "executor.outFields.celsius = 'hot'",
        "executor.getContextAlbum('Window')",
        'executor.inFields.value = 1',
      ),
      'wrong-select.js': typed("Selections['Judge']", 'executor.outFields'),
    })
    await folder.pdpa(`types ${ROOT}examples/rate-limit/policy.yaml -o policy.d.ts`)
    await folder.pdpa(`types ${ROOT}examples/avro-stream/policy.yaml -o avro.d.ts`)
    folder.write(
      'tsconfig.json',
      JSON.stringify({
        compilerOptions: {
          checkJs: true,
          allowJs: true,
          strict: true,
          noEmit: true,
          target: 'es2023',
          module: 'preserve',
          types: [],
        },
      }),
    )
    const { stdout } = spawnSync(
      process.execPath,
      [join(ROOT, 'node_modules/typescript/bin/tsc'), '--pretty', 'false'],
      { cwd: folder.path, encoding: 'utf8' },
    )
    expect(stdout.match(/^[\w.-]+\(\d+/gm)).toEqual([
      'wrong-select.js(3',
      ...[3, 4, 5, 6, 7].map((line) => `wrong.js(${line}`),
    ])
    expect(stdout).toContain("Did you mean 'sensor'?")
  })
})

test('a graph in DOT shows which task leads where', async () => {
  const { stdout } = await pdpa(['graph', 'examples/avro-stream/policy.yaml', '--to', 'dot'])
  expect(stdout).toMatch(
    /n5 \[shape=plaintext, label="nothing"\][\s\S]*n3 -> n5 \[label="Ignore"\]\n {2}n3 -> n6 \[label="Raise"\]\n\}\n$/,
  )
})
