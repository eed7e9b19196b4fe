import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test, vi } from 'vitest'
import { ROOT } from '../../../../test/support/cli.ts'
import { folderWith } from '../../../../test/support/folder.ts'
import { loadEngine } from '../../../index.ts'
import { LoadedBundle } from './load.ts'

const policy = (logic = '{ file: logic.ts }') => `
name: Model
events: { In: { key: string?, body: any? }, Out: { result: any } }
states: { Only: { in: In, out: Out, logic: ${logic} } }`

async function start(files: Record<string, string>, prepare = (_folder: string) => {}) {
  const { path } = folderWith({ 'policy.yaml': policy(), ...files })
  prepare(path)
  const relative = (text: string) => text.replaceAll(`${path}/`, '')
  const engine = await loadEngine(join(path, 'policy.yaml')).catch(({ message }) =>
    Promise.reject(new Error(relative(message))),
  )
  return async (event: object = {}) => {
    const { outputs, errors } = await engine.evaluate(event)
    return errors.length > 0 ? relative(errors[0]) : JSON.parse(outputs[0]).result
  }
}

const giving = (expression: string) =>
  `export default ({ inFields, outFields }) => { outFields.result = ${expression} }`
const inPackage = (code: string) => ({ 'node_modules/kit/index.js': code })

test('TypeScript imports its neighbours, JSON and packages of either kind', async () => {
  const run = await start({
    'policy.yaml': policy('{ file: logic.ts, export: main }'),
    'logic.ts': "export { sum as main } from './lib/sum.js'\nexport const other = 1",
    'lib/sum.ts': `import { one } from 'kit'\nimport sha from 'old'\nimport data from '../data.json'
      enum Level { High = 20 }
      export function sum({ outFields }: any): void { outFields.result = [one + data.two + Level.High, sha('abc')] }`,
    'data.json': '{"two": 2}',
    ...inPackage('export const one = 1\nPromise.resolve()\nexport async function later() { await one }'),
    'node_modules/old/index.js':
      "module.exports = (text) => require('crypto').createHash('md5').update(text).digest('hex')",
  })
  expect(await run()).toEqual([23, '900150983cd24fb0d6963f7d28e17f72'])
})

test("a failure names the author's line, also when it happens in a package", async () => {
  const run = await start({
    'logic.ts': `import { check } from './check.ts'\n${giving('check(inFields.key)')}`,
    'check.ts': `import { boom, later } from 'kit'\ninterface Unused { a: 1 }
export function check(key: string, seen: any = {}) {
  if (key === 'own') { seen.a = 1; seen.b.c = 2 }
  return key === 'later' ? later() : boom()
}`,
    ...inPackage("export function boom() { throw new RangeError('no') }\nexport async function later() {}"),
  })
  expect(await run({ key: 'own' })).toMatch(/, check\.ts:4:\d\d: TypeError: Cannot set properties of undefined/)
  expect(await run({ key: 'kit' })).toContain('check.ts:5:38: RangeError: no')
  expect(await run({ key: 'later' })).toContain('check.ts:5:28: logic cannot be asynchronous')
})

test.each([
  [{ 'a.ts': "\nimport fs from 'node:fs'\nfs.rm()" }, 'a.ts:2:16: error: logic cannot import "node:fs"'],
  [
    { 'a.ts': "import 'kit'", ...inPackage("\n\nrequire('http')") },
    'kit/index.js:3:9: error: logic cannot import "http"',
  ],
  [{ 'a.ts': "import 'kit'", ...inPackage("\nfetch('/')") }, /kit\/index.js:2:1: error: .*cannot use "fetch"/],
  [{ 'a.ts': "type A = 1\nsetTimeout('')" }, /a.ts:2:1: error: .*"setTimeout" is not defined/],
  [{ 'a.ts': "import 'absent'" }, 'a.ts:1:8: error: there is no "absent" to import'],
  [{ 'a.ts': 'const a: = 1' }, 'a.ts:1:10: error: Unexpected "="'],
  [{ 'a.ts': '\nawait 1' }, 'a.ts:2:1: error: logic cannot be asynchronous'],
  [{ 'a.ts': "\nthrow new Error('no')" }, /a.ts:2:7: error: .*failed as it was loaded: Error: no/],
  [{ 'a.ts': Buffer.from("console.log('\xe9')", 'latin1') }, 'a.ts:1:1: error: this is not UTF-8'],
  [{ 'logic.ts': '\nexport default async function () {}' }, /logic.ts:2:\d+: error: .*cannot be asynchronous/],
  [{ 'logic.ts': '\nexport default () => Promise.resolve()' }, /logic.ts:2:22: error: .*"Promise" is not defined/],
  [{ 'logic.ts': 'export default (e: any) =>\n  e.inFields.kye' }, /logic.ts:2:14: error: .*no field "kye"/],
  [{ 'logic.ts': 'export default 1' }, 'the export "default" is not a function'],
  [{ 'logic.ts': 'export const tell = () => {}' }, /policy.yaml:4:\d+: error: .*no default export.*\n.*tell/],
])('%j is refused with its place', async (files, message) => {
  await expect(start({ 'logic.ts': `import './a.ts'\n${giving('1')}`, ...files })).rejects.toThrow(message)
})

describe('no execution sees what an earlier one left', () => {
  // What the module has at its top, what an execution does, and what each must get.
  const STATES = [
    ['let n = 0', '++n', 1],
    ['const next = (() => { let n = 0; return () => ++n })()', 'next()', 1],
    ['const next = ((box) => () => ++box.n)({ n: 0 })', 'next()', 1],
    ['const all = []; for (let n = 0; n < 2; n++) all.push(() => ++n)', 'all[1]()', 2],
    ['let a = 0, b = 0', '([a, { b }] = [a + 1, { b: b + 2 }], a + b)', 3],
    [
      'const seen = new Map([[1, 1], [2, 2]])',
      '[[...seen.keys()], seen.delete(1), seen.set(3, 3).size]',
      [[1, 2], true, 2],
    ],
    ['const seen = new Map([[1, { n: 0 }]])', '++seen.get(1).n', 1],
    ['const seen = new Set()', '[seen.size, seen.add(Math.random()).size]', [0, 1]],
    ['const list = [3, 1]', '[list[0], list.sort().push(0)]', [3, 3]],
    ['const list = []', 'Array.prototype.push.call(list, 1)', 1],
    ['const o = { a: 1, b: 2 }', '[Object.keys(o), delete o?.a, (o.a = 1)]', [['a', 'b'], true, 1]],
    ['const o = { inner: {} }', '[o.inner.n ?? 0, Object.assign(o.inner, { n: 1 }).n]', [0, 1]],
    ['const word = /\\w/g', "word.exec('ab')[0]", 'a'],
    ['const day = new Date(0)', 'day.setUTCDate(day.getUTCDate() + 1)', 86_400_000],
    ['const bytes = new Uint8Array(2)', '++bytes.subarray(1)[0]', 1],
    ['const key = {}, weak = new WeakMap([[key, { n: 0 }]])', '[++weak.get(key).n, weak.delete(key)]', [1, true]],
    ['const key = {}, weak = new WeakSet()', '[weak.has(key), !weak.add(key)]', [false, false]],
    ['class A { #n = 0; static all = 0; next() { return ++this.#n + ++A.all } }; const a = new A()', 'a.next()', 2],
    ['const { next } = new (class { n = 0; next = () => ++this.n })()', 'next()', 1],
    ['const next = function () { return ++this.n }.bind({ n: 0 })', 'next()', 1],
    ['const copy = structuredClone({ list: [] })', 'copy.list.push(1)', 1],
    ['', '(Math.n = (Math.n ?? 0) + 1)', 1],
    ['const started = Date.now()', 'started', 0],
    ['function* count() { yield 1 }', 'count().next().value', 1],
  ]
  // Each of these has the module loaded again, which would hide a leak in any other.
  const LASTING = [
    ['const ids = (function* () { for (let n = 1; ; ) yield n++ })()', 'ids.next().value', 1],
    ['const rest = [1, 2].values()', 'rest.next().value', 1],
    ['const o = {}', '[Object.isFrozen(o), !Object.freeze(o)]', [false, false]],
    ['const o = new Proxy({ n: 0 }, {})', '++o.n', 1],
    ["const url = new URL('http://a/')", "(url.searchParams.append('a', 1), url.search)", '?a=1'],
    ["const sum = crypto.createHash('md5')", "sum.update('abc').digest('hex').slice(0, 4)", '9001'],
  ]

  async function check(states: unknown[][]) {
    const modules = states.map(([top, step], index) => [`${index}.js`, `${top}\nexport default () => ${step}`])
    const imports = states.map((_, index) => `import m${index} from './${index}.js'\n`).join('')
    const logic = imports + giving(`[${states.map((_, index) => `m${index}()`)}]`)
    const run = await start({ ...Object.fromEntries(modules), 'logic.ts': logic })
    for (let round = 0; round < 3; round++) expect(await run()).toEqual(states.map(([, , expected]) => expected))
  }

  test('where that is undone, with no second loading', async () => {
    const load = vi.spyOn(LoadedBundle.prototype, 'load')
    await check(STATES)
    expect(load).toHaveBeenCalledOnce()
  })
  test.each(LASTING)('after %s', (...state) => check([state]))

  test('in a package, or after a failure', async () => {
    const run = await start({
      'logic.ts': `import { next } from 'kit'\n${giving('[next(), inFields.key.length][0]')}`,
      ...inPackage('let n = 0\nexports.next = () => ++n + (exports.calls = (exports.calls ?? 0) + 1)'),
    })
    expect([await run({ key: 'a' }), await run(), await run({ key: 'a' })]).toEqual([
      2,
      expect.stringContaining('TypeError'),
      2,
    ])
  })

  test("and an event's names cannot reach the program's own objects", async () => {
    const run = await start({ 'logic.ts': giving('(inFields.body[inFields.key].leak = 1)') })
    expect(await run({ key: '__proto__', body: {} })).toContain('which logic cannot change')
    expect({}).not.toHaveProperty('leak')
  })
})

test('zod checks events with a schema that is built once', async () => {
  const logic = `import { z } from 'zod'
    const Order = z.object({ id: z.string().min(2), count: z.number().default(1) })
    ${giving('Order.safeParse(inFields.body).data ?? Order.safeParse(inFields.body).error.issues[0].code')}`
  const run = await start({ 'logic.ts': logic }, (folder) =>
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules')),
  )
  const results = [
    await run({ body: { id: 'ab' } }),
    await run({ body: { id: 'a' } }),
    await run({ body: { id: 'cd', count: 2 } }),
  ]
  expect(results).toEqual([{ id: 'ab', count: 1 }, 'too_small', { id: 'cd', count: 2 }])
})
