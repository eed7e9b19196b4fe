import { describe, expect, test } from 'vitest'
import { stringify } from 'yaml'
import { runTask, startEngine } from '../../test/support/engine.ts'
import { definePluginLogic } from '../java/plugins/logic.ts'

const RECORD = { type: 'record', name: 'Port', fields: [{ name: 'id', type: 'int' }] }

const policy = (flavour: string, logic: string) =>
  stringify({
    name: 'Model',
    flavour,
    types: { Port: { avro: RECORD } },
    events: { In: { text: 'string', port: 'Port' }, Out: { result: 'string' } },
    albums: { Things: 'object' },
    states: { Only: { in: 'In', out: 'Out', parameters: { limit: '1' }, logic: `${logic}\n` } },
  })

const event = (text: string) => ({ text, port: { id: 1 } })
const ENDINGS = { ECMASCRIPT: '', JAVASCRIPT: '\ntrue' }
const FLAVOURS = Object.keys(ENDINGS)

/** The members of the built-ins of the realm that runs the engine. */
const hostBuiltIns = () =>
  [Object, Array, Function, String, Object.prototype.toString].flatMap((type) =>
    [type, type.prototype ?? {}].flatMap((object) => Object.entries(Object.getOwnPropertyDescriptors(object))),
  )

describe.each(FLAVOURS)('in %s', (flavour) => {
  const start = (logic: string) => startEngine(policy(flavour, logic + ENDINGS[flavour]))
  const value = async (code: string) =>
    (
      await runTask(
        policy(flavour, `executor.outFields.put('result', String((function () { ${code} })()))${ENDINGS[flavour]}`),
        event(''),
      )
    ).result

  const STEPS = {
    'a default': 'into = into[name] ??= {}',
    'a test': 'if (!into[name]) into[name] = {}; into = into[name]',
    'an optional chain': 'into = into?.[name] ?? {}',
    'a pattern': 'var { [name]: next = {} } = into; into = next',
    Reflect: 'into = Reflect.get(into, name) || {}',
  }
  const TARGETS = [
    '{}',
    '[]',
    '{ theme: "light" }',
    'new Error()',
    'executor',
    'executor.parameters',
    'executor.subject',
    'executor.inFields',
    'executor.outFields',
    'executor.inFields.get("port")',
    'executor.executionProperties',
    'executor.getContextAlbum("Things")',
  ]
  const PATHS = [
    '__proto__',
    '__proto__.__proto__',
    '__proto__.__proto__.__proto__',
    'constructor',
    'constructor.prototype',
    'constructor.constructor.prototype',
    'constructor.keys',
    'theme.__proto__',
    'toString',
    'hasOwnProperty.call',
  ]

  test.each(Object.entries(STEPS))('a path that is walked with %s leaves nothing behind', async (name, step) => {
    const before = hostBuiltIns()
    const { run } = await start(`
      var { path, target, admin } = JSON.parse(executor.inFields.get('text'))
      var into = [${TARGETS}][target]
      for (var name of path.split('.')) { ${step} }
      if (admin) into.admin = true
      executor.outFields.put('result', into.admin === true ? path + ' of target ' + target : 'deny')`)
    // A pattern is kept only from the names that all objects have.
    const paths = name === 'a pattern' ? PATHS : [...PATHS, 'get']
    const events = (admin: boolean) =>
      TARGETS.flatMap((_, target) => paths.map((path) => event(JSON.stringify({ path, target, admin }))))

    const first = await run(...events(false))
    await run(...events(true))
    const second = await run(...events(false))

    expect(first.outputs.length).toBeGreaterThan(0)
    expect(second.outputs.map(({ result }) => result).filter((result) => result && result !== 'deny')).toEqual([])
    expect(second.errors).toEqual(first.errors)
    expect(hostBuiltIns()).toEqual(before)
  })

  test('the event that tries fails with the cause, and the next is decided as before', async () => {
    const { run } = await start(`
      function merge(into, from) {
        for (var name in from) {
          if (typeof from[name] === 'object') merge(into[name] = into[name] || {}, from[name])
          else into[name] = from[name]
        }
        return into
      }
      executor.outFields.put('result', merge({}, JSON.parse(executor.inFields.get('text'))).admin ? 'allow' : 'deny')`)
    const { outputs, errors } = await run(event('{"constructor": {"prototype": {"admin": true}}}'), event('{"a": {}}'))
    expect(errors).toEqual([expect.stringContaining('led to "prototype" of a built-in object')])
    expect(outputs.at(-1).result).toBe('deny')
  })

  test('a method at the end of an optional chain cannot change a built-in', async () => {
    const { run } = await start(`
      var lists = [[]]
      lists?.[executor.inFields.get('text')].push('x')
      executor.outFields.put('result', lists[0].length + ' and ' + Array.prototype.length)`)
    const { outputs, errors } = await run(event('__proto__'), event('0'))
    expect([errors.length, outputs.at(-1).result]).toEqual([1, '1 and 0'])
  })

  test.each([
    ['a[i].foo()', '…[…].foo is not a function'],
    ['a?.[i].foo()', 'a?.[…].foo is not a function'],
    ['var [b] = a[i]', '…[…] is not iterable'],
  ])('the error of %s does not name a guard', (code, message) =>
    expect(value(`var a = [{}], i = 0; ${code}`)).rejects.toThrow(message),
  )

  test.each([
    ['var o = {}, k = "toString"; o[k] = () => "mine"; o.name = "n"; return o[k]() + o.name', 'minen'],
    ['class Late extends Error { constructor() { super("m"); this.name = "Late" } }; return new Late()', 'Late: m'],
    [
      'var n = "last"; Array.prototype[n] = Array.prototype[n] || function () { return this.at(-1) }; return [1, 2].last()',
      '2',
    ],
    ['function A() {}; var p = "prototype"; A[p].x = 1; return new A().x', '1'],
    ['var n = "max", f = Math[n]; return f(1, 2) + f.apply(null, [3, 4]) + f.length', '8'],
    ['var n = "Map", Type = globalThis[n]; return new Type([[1, 2]]) instanceof Type', 'true'],
    ['var n = "constructor"; return [][n] === Array && typeof {}[n]', 'function'],
    ['var a = null, k = "k"; return [a?.[k].b.c, a?.b[k].c(), a?.[k]?.b].length', '3'],
    ['var a = { k: { C: Array } }, k = "k"; return new a[k].C(2).length', '2'],
    ['var a = [1, 2], i = 0, j = 1; [a[i], a[j]] = [a[j], a[i]]; a[i]++; ({ x: a[j] = 5 } = {}); return a', '3,5'],
    ['var a = {}, k = "k"; for (a[k] of [7]); var { [k]: v } = a; delete a[k]; return[v, k in a][a[k] ?? 0]', '7'],
  ])('%s', async (code, expected) => expect(await value(code)).toBe(expected))
})

test('an error after a computed name still has its column', async () => {
  const source = policy('ECMASCRIPT', 'const a = [{}], i = 0; const b = a[i], c = a[i].x.y')
  const lines = source.split('\n')
  const line = lines.findIndex((text) => text.includes('.x.y'))
  await expect(runTask(source, event(''))).rejects.toThrow(`:${line + 1}:${lines[line].indexOf('.y') + 1}: TypeError`)
})

test("what an event makes a plugin's logic add to all objects is gone afterwards", async () => {
  definePluginLogic('example.Merge', ({ inFields, outFields }) => {
    const settings = { theme: {} }
    settings[inFields.get('text')].admin = true
    outFields.put('result', settings.admin ? 'allow' : 'deny')
    return true
  })
  const { run } = await startEngine(policy('JAVA', 'example.Merge'))
  expect((await run(event('__proto__'), event('theme'))).outputs.at(-1).result).toBe('deny')
})
