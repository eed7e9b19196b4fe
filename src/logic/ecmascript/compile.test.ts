import { describe, expect, test } from 'vitest'
import { stringify } from 'yaml'
import { diagnose, runTask, startEngine } from '../../../test/support/engine.ts'
import { ALBUM_MEMBERS, EXECUTOR_MEMBERS } from './members.ts'

const PORT = {
  type: 'record',
  name: 'Port',
  fields: [
    { name: 'id', type: 'long' },
    { name: 'mode', type: { type: 'enum', name: 'Mode', symbols: ['UP', 'DOWN'] } },
    { name: 'rack_DasH_id', type: ['null', 'string'], default: null },
    { name: 'speeds', type: { type: 'array', items: 'int' } },
  ],
}

function policy(state: string | object, fields: object = {}, out: object = { result: 'any' }) {
  return stringify({
    name: 'Model',
    types: { Port: { avro: PORT }, Doc: { jsonSchema: { type: 'object' } } },
    events: { In: fields, Out: out, Audit: { text: 'string' } },
    albums: { Counts: 'integer', Things: 'object', Ports: 'Port', Fixed: { type: 'object', writable: false } },
    states: { Only: { in: 'In', out: 'Out', ...(typeof state === 'string' ? { logic: `${state}\n` } : state) } },
  })
}

const run = (logic: string | object, fields?: object, event?: object | string, out?: object) =>
  runTask(policy(logic, fields, out), event)
const value = async (expression: string, fields?: object, event?: object | string) =>
  (await run(`executor.outFields.result = ${expression}`, fields, event)).result

test.each(['', 'return', 'return 0', 'return null', 'false'])('"%s" passes', async (end) => {
  expect(await run(`executor.outFields.result = 1\n${end}`)).toEqual({ result: 1 })
})

test('false fails, with the message', async () => {
  await expect(run("executor.message = 'no'\nreturn false")).rejects.toThrow('returned false, user message: no')
})

test('a throw names its line and column in the file', async () => {
  const source = policy('const a = null\nconst b = a.b')
  const line = source.split('\n').findIndex((text) => text.includes('a.b')) + 1
  await expect(runTask(source)).rejects.toThrow(`task "OnlyTask:0.0.1", model.apex:${line}:19: TypeError`)
})

test('it is strict, and has nothing of Java', async () => {
  expect(await value("[typeof java, typeof 'a'.equals, typeof this, 'a.b'.split('.'), typeof process]")).toEqual([
    'undefined',
    'undefined',
    'undefined',
    ['a', 'b'],
    'undefined',
  ])
  await expect(run("executor.inFields.a = 'x'", { a: 'string' }, { a: '' })).rejects.toThrow('read only')
})

test.each([
  ['const k = "a"; executor.albums.Counts[k] = 1', 'error', 'cannot be indexed'],
  ['const { Counts } = executor.albums; if (Counts.length) return', 'error', 'no "length"'],
  ['return { result: 1 }', 'warning', 'is ignored'],
  ['export default () => ({ result: 1 })', 'warning', 'is ignored'],
])('%s would do nothing, and is reported', async (logic, severity, message) => {
  expect(await diagnose(policy(logic))).toMatchObject([{ severity, message: expect.stringContaining(message) }])
})

test('an album has the members that are listed, and refuses any other when it runs', async () => {
  expect(await value(`${JSON.stringify(ALBUM_MEMBERS)}.filter((name) => !(name in executor.albums.Counts))`)).toEqual(
    [],
  )
  expect(await value("executor.albums.Counts[executor.message ? 'get' : 'has']('a')")).toBe(false)
  await expect(run("executor.getContextAlbum('Counts').a = 1")).rejects.toThrow('write .set(key, item)')
})

test('a module exports its function', async () => {
  const logic = 'const BASE = 40\nexport default ({ outFields }) => {\n  outFields.result = BASE + 2\n}\n// end'
  expect(await run(logic)).toEqual({ result: 42 })
})

test.each([
  'function f({ outFields }) { outFields.result = BASE + 2 }\nexport const BASE = 40\nexport {\n  f as default,\n}',
  "const f = (e) => { e.outFields.result = 42 }\nexport { f, f as 'default' }",
])('a module may export it by name, and more beside it (%#)', async (logic) => {
  expect(await run(logic)).toEqual({ result: 42 })
})

test('logic has hashes, by an import or a global', async () => {
  const logic = `import { createHash as hashing } from 'node:crypto'
    const mac = crypto.createHmac('md5', 'Jefe').update('what do ya want for nothing?').digest('hex')
    executor.outFields.result = [hashing('sha1').update('abc').digest('hex'), mac]`
  expect((await run(logic)).result).toEqual([
    'a9993e364706816aba3e25717850c26c9cd0d89d',
    '750c783e6ab0b503eaa86e310a5db738',
  ])
})

test.each([
  ["new URL('b?q=a%20b', 'https://example.org/a/').searchParams.get('q')", 'a b'],
  ["String(new URLSearchParams({ q: 'a&b' }))", 'q=a%26b'],
  ["new TextDecoder().decode(new TextEncoder().encode('é'))", 'é'],
  ["new TextEncoder().encode('é') instanceof Uint8Array", true],
  ["[btoa('ab'), atob('YWI='), Buffer.from('YWI=', 'base64').toString()]", ['YWI=', 'ab', 'ab']],
  ["[Buffer.from('ab'), Buffer.concat([Buffer.alloc(1)])].map(({ buffer }) => buffer.byteLength)", [2, 1]],
])('%s', async (expression, expected) => {
  expect(await value(expression)).toEqual(expected)
})

test('fields are an ordinary object, whatever their names', async () => {
  const fields = JSON.parse('{"__proto__": "string", "constructor": "string", "a-b": "integer", "gone": "string?"}')
  const event = '{"__proto__": "p", "constructor": "c", "a-b": 1}'
  expect(await value('JSON.stringify({ ...executor.inFields })', fields, event)).toBe(
    '{"__proto__":"p","a-b":1,"constructor":"c"}',
  )
  expect(await value("executor.inFields.get('a-b')", fields, event)).toBe(1)
})

test('values of every flavour are plain, and go back as they came', async () => {
  const fields = { port: 'Port', doc: 'Doc', map: 'object', list: 'array' }
  const event =
    '{"port":{"id":9007199254740993,"mode":"UP","rack-id":"r7","speeds":[1]},"doc":{"a":[{"b":1}]},"map":{"size":2},"list":[[3]]}'
  const logic = `const { port, doc, map, list } = executor.inFields
    const result = [typeof port.id, port.mode === 'UP', port['rack-id'], doc.a[0].b, map.size, list.flat()]
    executor.outFields = { result, port: { ...port, speeds: [...port.speeds, 2] }, doc, map, list }`
  const { lines } = await (await startEngine(policy(logic, fields, { ...fields, result: 'any' }))).run(event)
  expect(lines[0].slice(lines[0].indexOf('"doc"'))).toBe(
    '"doc":{"a":[{"b":1}]},"list":[[3]],"map":{"size":2},"port":{"id":9007199254740993,"mode":"UP","rack-id":{"string":"r7"},"speeds":[1,2]},"result":["bigint",true,"r7",1,2,[3]]}',
  )
})

test.each([
  ['integer', '2.5', 'an integer, not 2.5'],
  ['integer', '2 ** 63', 'an integer'],
  ['number', '0 / 0', 'a finite number, not NaN'],
  ['boolean', "'yes'", 'a boolean, not "yes"'],
  ['string', '({})', 'a string, not an object'],
  ['object', 'new Map()', 'a plain object'],
])('a field of type %s refuses %s', async (type, given, expected) => {
  await expect(run(`executor.outFields.x = ${given}`, {}, {}, { x: type })).rejects.toThrow(
    `field "x" must be ${expected}`,
  )
})

test.each([
  ['integer', 'many'],
  ['boolean', 'yes'],
  ['object', 5],
])('an event is told that its %s is not one', async (type, x) => {
  await expect(run('return', { x: type }, { x })).rejects.toThrow(`is not of the type ${type}`)
})

test('a computed name that is wrong fails with a hint', async () => {
  await expect(run("executor.outFields['res' + 'lt'] = 1")).rejects.toThrow(
    /:\d+:\d+: there is no field "reslt"; did you mean "result"/,
  )
  await expect(run("executor.getContextAlbum('Count' + '')")).rejects.toThrow('did you mean "Counts"')
})

describe('an album', () => {
  async function results(...steps: string[]) {
    const cases = steps.map((step, index) => `case ${index}: return ${step}`).join('\n')
    const logic = `const { Counts, Things, Ports, Fixed } = executor.albums
      executor.outFields.result = (() => { switch (executor.inFields.step) { ${cases} } })()`
    const { outputs } = await (await startEngine(policy(logic, { step: 'integer' }))).run(
      ...steps.map((_, step) => ({ step })),
    )
    return outputs.map(({ result, exceptionMessage }) => exceptionMessage ?? result)
  }

  test('is like a Map', async () => {
    expect(
      await results(
        "Counts.set('b', 2).set(1, 0).size",
        "[Counts.get(1), typeof Counts.get('x'), Counts.has('b'), [...Counts]]",
        "[Counts.delete('b'), Counts.delete('b'), Counts.keys()]",
      ),
    ).toEqual([
      2,
      [
        0,
        'undefined',
        true,
        [
          ['1', 0],
          ['b', 2],
        ],
      ],
      [true, false, ['1']],
    ])
  })

  test('keeps what is changed in place, before or after set, unless the logic fails', async () => {
    const seen = await results(
      "((thing) => (Things.set('a', thing), (thing.n = 1)))({ list: [], at: new Date(5), tags: new Set() })",
      "[Things.get('a').list.push(1), Things.get('a').tags.add('t').size]",
      "[Things.get('a').list.push(2), null.x]",
      "Ports.set('p', { id: 1, mode: 'UP', speeds: [] }).size",
      "(Ports.get('p').mode = 'DOWN')",
      "(({ n, list, at, tags }) => [n, list, at.getTime(), [...tags], Ports.get('p').mode])(Things.get('a'))",
    )
    expect(seen.at(-1)).toEqual([1, [1], 5, ['t'], 'DOWN'])
  })

  test('refuses what it cannot hold, in plain words', async () => {
    expect(await results("Counts.set('a', '1')", 'Counts.get(undefined)', "Fixed.set('a', {})")).toEqual([
      expect.stringMatching(/\d: item "a" of album "Counts" must be an integer, not "1"$/),
      expect.stringMatching(/must be a string or a number, not undefined$/),
      expect.stringMatching(/\d: album "Fixed" is read-only$/),
    ])
  })
})

test('an output with several events fills each from outFields, and has each by name', async () => {
  const logic = "executor.outFields = { result: 1, text: 'b' }\nexecutor.outEvents.Audit.text = 'a'"
  const { outputs } = await (await startEngine(policy({ out: ['Out', 'Audit'], logic }))).run({})
  expect(outputs).toMatchObject([{ text: 'a' }, { result: 1 }])
})

test('a finalizer changes fields and returns its output', async () => {
  const state = {
    out: undefined,
    finalizer: 'Pick',
    logic: 'executor.outFields.result = executor.inFields.n',
    finalizers: { Pick: "return executor.fields.result++ > 0 ? 'Send' : 'Drop'" },
    outputs: { Drop: { out: [] }, Send: { out: 'Out' } },
  }
  const { outputs } = await (await startEngine(policy(state, { n: 'integer' }))).run({ n: 0 }, { n: 5 })
  expect(outputs).toMatchObject([{ result: 6 }])
})

test('the console shows what an object holds', async () => {
  const { run, logged } = await startEngine(policy("console.log('got', { a: [1] })"))
  await run({})
  expect(JSON.stringify(logged)).toContain('got { a: [ 1 ] }')
})

test('executor has each member that validation allows', async () => {
  const missing = (kind: string) =>
    `if (!${JSON.stringify(EXECUTOR_MEMBERS[kind])}.every((name) => name in executor)) return false\n`
  const state = {
    out: undefined,
    finalizer: 'F',
    select: missing('selection'),
    logic: missing('task'),
    finalizers: { F: `${missing('finalizer')}return 'O'` },
    outputs: { O: { out: 'Out' } },
  }
  expect(await run(state)).toEqual({ result: null })
})

test.each([
  ['const { inFields: { nme } } = executor', 'event "In" has no field "nme"', 'name'],
  ['export default function (e) { e.inFields?.nme }', 'no field "nme"', 'name'],
  ['function f(e) { e.inFields.nme }\nexport { f as default }', 'no field "nme"', 'name'],
  ["const out = executor.outFields\nout.put('reslt', 1)", 'no field "reslt"', 'result'],
  ['executor.outFields = { reslt: 1 }', 'no field "reslt"', 'result'],
  ['executor.outEvents.Otu', 'no event "Otu"', 'Out'],
  ["executor.getContextAlbum('Cuonts')", 'no album "Cuonts"', 'Counts'],
  ['executor.getInFields()', 'executor has no "getInFields"', 'inFields'],
  ['const total = 1\nreturn totl', '"totl" is not defined', 'total'],
  ['inFields.name', '"inFields" is not defined', 'executor.inFields'],
  [{ select: "return 1 ? 'Fist' : undefined", tasks: { First: { logic: 'return' } } }, 'no task "Fist"', 'First'],
])('%j is refused', async (logic, message, meant) => {
  expect(await diagnose(policy(logic, { name: 'string' }))).toMatchObject([
    { severity: 'error', message: expect.stringContaining(message), hint: `did you mean "${meant}"?` },
  ])
})

test.each([
  ['with (executor) {}', 'strict mode'],
  ["import fs from 'fs'", 'cannot import "fs"'],
  ["import { a } from './a.js'", 'cannot import "./a.js"'],
  ["import { createSign } from 'node:crypto'", 'cannot import "createSign"'],
  ['await 1', 'asynchronous'],
  ['export const a = 1', 'no default export'],
  ['function decide(executor) {}', 'nothing calls them'],
  ['const limit = () => 3; (executor) => limit()', 'nothing calls them'],
  ['let executor', 'already been declared'],
])('%s does not compile', async (logic, message) => {
  expect(await diagnose(policy(logic))).toMatchObject([
    { code: 'logic-syntax', message: expect.stringContaining(message) },
  ])
})

test('a name that may be something else is left alone', async () => {
  const logic = `let fields = executor.inFields\nfields = { other: 1 }\nfields.other
    ;[1].map((executor) => executor.toFixed())\nexecutor.inFields.name.length\nfunction f() { return 'text' }`
  expect(await diagnose(policy(logic, { name: 'string' }))).toEqual([])
})
