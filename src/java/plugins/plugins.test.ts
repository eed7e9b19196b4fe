import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, describe, expect, test } from 'vitest'
import { diagnose, runTask, startEngine } from '../../../test/support/engine.ts'
import { loadPlugins } from '../../logic/plugins.ts'

const folder = mkdtempSync(join(tmpdir(), 'pdpa-plugins-'))
afterAll(() => rmSync(folder, { recursive: true }))

let written = 0
function pluginFile(source: string) {
  const file = join(folder, `plugin-${written++}.mjs`)
  writeFileSync(file, source)
  return file
}

const plugins = [
  pluginFile(`
    class Named { name = null; static describe() { return 'a ' + this.KIND } }
    class Alarm extends Named {
      static KIND = 'alarm'
      tags = null
      count = 0
      getLabel() { return this.name + '!' }
      setLabel(label) { this.name = label.toLowerCase() }
      isRaised() { return this.count > 0 }
    }
    class Celsius {
      constructor(degrees) { this.degrees = degrees }
      static fromJSON(text) { return new Celsius(Number.parseFloat(text)) }
      toJSON() { return this.degrees + 'C' }
    }
    class Secret { #value = 1; getValue() { return this.#value } }
    export default async function (java) {
      java.defineClass('test.Alarm', Alarm)
      java.defineClass('test.Named', Named)
      java.defineClass('test.Celsius', Celsius)
      java.defineClass('test.Secret', Secret)
      const Long = java.type('java.lang.Long')
      java.defineLogic('test.Largest', (executor) => executor.outFields.put('result', Long.MAX_VALUE) === null)
      java.defineLogic('test.Undecided', () => {})
    }`),
]
const put = (value: string) => `executor.outFields.put("result", ${value}); true`
const OUT = { result: 'String' }

describe("a plugin's class", () => {
  test.each([
    ['alarm.label', 'disk!'],
    ['alarm.raised', 'false'],
    ['alarm', 'Alarm(name=disk, tags=null, count=0)'],
    ['JSON.stringify(alarm)', '{"name":"disk","tags":null,"count":0}'],
    ['[Alarm.KIND, Alarm.describe(), Alarm().count].join()', 'alarm,a alarm,0'],
    [
      '[alarm instanceof Alarm, alarm instanceof Packages.test.Named, alarm instanceof Packages.test.Secret].join()',
      'true,true,false',
    ],
  ])('gives %s', async (expression, result) => {
    const logic = `var Alarm = Java.type("test.Alarm"), alarm = new Alarm(); alarm.label = "DISK"; ${put(expression)}`
    expect(await runTask({ out: OUT, logic }, {}, { plugins })).toEqual({ result })
  })

  test('is known to MVEL', async () => {
    const logic = `import test.Alarm;
      Alarm alarm = new Alarm(); alarm.label = "DISK"; alarm.count = 2;
      outFields.put("result", Alarm.describe() + " " + alarm.label + " " + alarm.raised + " " + (alarm instanceof test.Named));
      return true;`
    const { result } = await runTask({ flavour: 'MVEL', out: OUT, logic }, {}, { plugins })
    expect(result).toBe('a alarm disk! true true')
  })

  test('is a schema, read and written by its fields', async () => {
    const logic = 'var alarm = executor.inFields.get("alarm"); alarm.count = alarm.tags.get("level"); true'
    const task = { in: { alarm: 'test.Alarm' }, out: { alarm: 'test.Alarm' }, logic }
    expect(await runTask(task, { alarm: { tags: { level: 3 }, stray: 1 } }, { plugins })).toEqual({
      alarm: { tags: { level: 3 }, count: 3 },
    })
    await expect(runTask(task, { alarm: 5 }, { plugins })).rejects.toThrow('5 is not a test.Alarm')
  })

  test('is a schema, read and written by its own methods', async () => {
    const logic = 'executor.inFields.get("heat").degrees++; executor.outFields.put("other", "5C"); true'
    const task = { in: { heat: 'test.Celsius' }, out: { heat: 'test.Celsius', other: 'test.Celsius' }, logic }
    expect(await runTask(task, { heat: '20C' }, { plugins })).toEqual({ heat: '21C', other: '5C' })
  })

  test('keeps its class and its fields in an album', async () => {
    const logic = `var album = executor.getContextAlbum("Alarms");
      album.putIfAbsent("k", album.schemaHelper.createNewInstance());
      var alarm = album.get("k"); ${put('[alarm.isRaised(), alarm.count++].join()')}`
    const { run } = await startEngine({ out: OUT, albums: { Alarms: 'test.Alarm' }, logic }, { plugins })
    expect((await run({})).outputs[0].result).toBe('false,0')
    expect((await run({})).outputs[0].result).toBe('true,1')
  })

  test('is not stored without its private fields', async () => {
    const logic = 'executor.getContextAlbum("Secrets").put("k", new Packages.test.Secret()); true'
    await expect(runTask({ albums: { Secrets: 'test.Secret' }, logic }, {}, { plugins })).rejects.toThrow(
      '#private fields',
    )
  })

  test('has its methods checked by validate', async () => {
    expect(await diagnose({ logic: 'new Packages.test.Alarm().getLable(); true' }, { plugins })).toMatchObject([
      { code: 'missing-member', hint: 'did you mean "getLabel"?' },
    ])
  })
})

describe('JAVA logic', () => {
  const task = (logic: string) => ({ flavour: 'JAVA', out: OUT, logic })

  test("is a plugin's function", async () => {
    expect(await runTask(task('test.Largest'), {}, { plugins })).toEqual({ result: '9223372036854775807' })
  })

  test('must return a boolean', async () => {
    await expect(runTask(task('test.Undecided'), {}, { plugins })).rejects.toThrow('test.Undecided returned undefined')
  })

  test('is refused if no plugin supplies it', async () => {
    expect(await diagnose(task('test.Larges'), { plugins })).toMatchObject([
      { severity: 'error', code: 'missing-class', hint: expect.stringContaining('did you mean test.Largest?') },
    ])
  })
})

describe('loading', () => {
  test.each([
    ['java.defineClass("Bare", class {})', '"Bare" is not the full name of a class'],
    ['java.defineClass("java.lang.Long", class {})', 'java.lang.Long is already defined'],
    ['java.defineClass("test.Arrow", () => {})', 'test.Arrow must be a class'],
    ['java.defineClass("test.Table", class extends Map {})', 'test.Table extends a built-in class'],
    ['class A {}; java.defineClass("test.A", A); java.defineClass("test.B", A)', 'test.B already has a class name'],
    ['java.defineLogic("test.Late", async () => true)', 'must be a synchronous function'],
    ['java.type("test.Absent")', 'the class test.Absent is not available'],
  ])('refuses %s', async (statement, message) => {
    await expect(loadPlugins([pluginFile(`export default (java) => { ${statement} }`)])).rejects.toThrow(message)
  })

  test('names a file that is missing, or that is no plugin', async () => {
    await expect(loadPlugins([join(folder, 'none.js')])).rejects.toThrow(
      'none.js: cannot load the plugin: no such file',
    )
    await expect(loadPlugins([pluginFile('export const a = 1')])).rejects.toThrow('default export is not a function')
  })
})

describe('the built command', () => {
  function pdpa(line: string, env: Record<string, string> = {}) {
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('PDPA_'))
    const options = { env: { ...Object.fromEntries(inherited), ...env }, encoding: 'utf8' as const }
    return spawnSync(process.execPath, ['bin/pdpa.js', ...line.split(' ')], options)
  }
  const spikes = (stdout: string) =>
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).spike)
  const EVAL = 'eval examples/plugin/policy.apex examples/plugin/readings.jsonl --no-headers'

  test('runs the example in pool threads, and shows what it stored', () => {
    const env = { PDPA_DATA_DIR: join(folder, 'data') }
    expect(spikes(pdpa('run -c examples/plugin/config.json', env).stdout)).toEqual([false, false, false, true, false])
    const { stdout } = pdpa('context get Averages north --plugins examples/plugin/plugin.js', env)
    expect(JSON.parse(stdout)).toEqual({ readings: [10, 14, 12], window: 3 })
  })

  test('takes several plugins from the environment', () => {
    const { stdout } = pdpa(EVAL, { PDPA_PLUGINS: `${plugins[0]}, examples/plugin/plugin.js` })
    expect(spikes(stdout)).toEqual([false, false, false, true, false])
  })

  test('names the line at which a plugin fails', () => {
    const file = pluginFile('export default () => {\n  throw new Error("broken")\n}')
    const { status, stderr } = pdpa(`${EVAL} --plugins ${file}`)
    expect([status, stderr]).toEqual([1, expect.stringContaining(`${file}:2: cannot load the plugin: broken`)])
  })
})
