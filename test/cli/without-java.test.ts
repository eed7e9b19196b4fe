// Watches which files real processes load, in each of their threads.
import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { stringify } from 'yaml'
import { handler, jsonLines, project, ROOT } from '../support/cli.ts'

const WATCHER = `
const session = new (require('node:inspector').Session)()
session.connect()
session.on('Debugger.scriptParsed', ({ params: { url } }) => {
  if (url.includes('/dist/')) require('node:fs').appendFileSync('loaded.txt', url + '\\n')
})
session.post('Debugger.enable')`

const PORT = { type: 'record', name: 'Port', fields: [{ name: 'speeds', type: { type: 'array', items: 'int' } }] }
const EVENT = '{"name": "In", "id": 9007199254740993, "doc": {"a": [1]}, "port": {"speeds": [1]}}'

const policy = (flavour: string, logic: string) =>
  stringify({
    name: 'Model',
    flavour,
    types: { Port: { avro: PORT }, Doc: { jsonSchema: { type: 'object' } } },
    events: { In: { id: 'integer', doc: 'Doc', port: 'Port' }, Out: { id: 'integer', seen: 'string' } },
    albums: { Things: 'any', Docs: 'Doc', Ports: 'Port' },
    states: { Only: { in: 'In', out: 'Out', logic } },
  })

const PLAIN = policy(
  'ECMASCRIPT',
  `const { inFields, outFields, albums, executionProperties, outRecord, subject } = executor
  outFields.seen = executor.stringify2Json(albums.Things.get('last'))
  albums.Things.set('last', { id: inFields.id })
  albums.Docs.set(crypto.randomUUID(), inFields.doc)
  albums.Ports.set('last', albums.Ports.get('last') ?? inFields.port)
  executionProperties.task = outRecord.headers.task = subject.taskName\n`,
)

function watched(model: string) {
  const inputs = { in: { ...handler('FILE', { standardIo: true }), eventName: 'In', headers: false } }
  const outputs = { out: { ...handler('FILE', { standardIo: true }), headers: false } }
  const env = { NODE_OPTIONS: '--require ./watcher.cjs', PDPA_DATA_DIR: 'data' }
  const folder = project(model, { inputs, outputs }, env)
  folder.write('watcher.cjs', WATCHER)
  /** The source files in all that has been loaded since this was last asked. */
  function sources() {
    const urls = new Set(folder.read('loaded.txt').trim().split('\n'))
    folder.write('loaded.txt', '')
    const code = [...urls].map((url) => readFileSync(fileURLToPath(url), 'utf8')).join('\n')
    return Array.from(code.matchAll(/^\/\/(?:#region)? src\/(.*)/gm), ([, file]) => file)
  }
  return { ...folder, env, sources }
}

const ofJava = (sources: string[]) => sources.filter((file) => file.startsWith('java/'))

test('a policy with only ECMASCRIPT logic loads nothing of Java in run, validate, eval or the library', async () => {
  const { run, pdpa, folder, env, sources } = watched(PLAIN)
  const input = `${EVENT}\n${EVENT}\n`
  const library = `const engine = await (await import('${join(ROOT, 'dist/index.js')}')).loadEngine('model.apex')
    for (const _ of [1, 2]) console.log((await engine.evaluate('${EVENT}')).outputs[0])`
  const results = await Promise.all([
    run({ input }),
    pdpa(['eval', 'model.apex'], { input }),
    promisify(execFile)(process.execPath, ['--input-type=module', '-e', library], { cwd: folder, env }),
  ])
  for (const { stdout } of results) expect(jsonLines(stdout).at(-1).seen).toBe('{"id":9007199254740993}')
  expect(await pdpa(['validate', 'config.json'])).toMatchObject({ code: 0 })

  const loaded = sources()
  expect(loaded).toEqual(
    expect.arrayContaining(['runtime/thread/worker.ts', 'cli/validate.ts', 'cli/eval.ts', 'library/engine.ts']),
  )
  expect(ofJava(loaded)).toEqual([])
})

test('such a policy loads what it needs to read an item that an earlier version stored as a Java value', {
  tags: ['release/long'],
}, async () => {
  const logic = `var item = new java.util.TreeMap(); item.put('ids', java.util.Arrays.asList(new java.lang.Long(5)))
    executor.getContextAlbum('Things').put('last', item); true\n`
  const { run, write, sources } = watched(policy('JAVASCRIPT', logic))
  expect(await run({ input: EVENT })).toMatchObject({ code: 0 })
  expect(ofJava(sources())).toContain('java/javascript/compile.ts')

  write('model.apex', PLAIN)
  expect(jsonLines((await run({ input: EVENT })).stdout)).toMatchObject([{ seen: '{"ids":[5]}' }])
})
