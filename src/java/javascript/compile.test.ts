import { describe, expect, test } from 'vitest'
import { diagnose, runTask, startEngine } from '../../../test/support/engine.ts'

const OUT = { result: 'String' }
const put = (value: string) => `executor.outFields.put("result", ${value});`

async function answer(logic: string, javascript: 'rhino' | 'nashorn' = 'rhino') {
  return (await runTask({ out: OUT, logic }, {}, { javascript })).result
}

describe('the result', () => {
  test.each([
    ['rhino', 'true;'],
    ['rhino', 'false; if (1 < 2) { true } else { false }'],
    ['rhino', 'true; var later = false; function unused() { false }'],
    ['rhino', 'function decide() { false; return true }\ndecide()'],
    ['rhino', 'false, true'],
    ['rhino', 'true // no line break follows'],
    ['rhino', 'if (1 < 2) return true; false'],
    ['rhino', 'true; if (1 < 2) return; else false'],
    ['rhino', '"use strict"; var a = 1; a == 1'],
    ['nashorn', 'var returnValue = true; false'],
    ['nashorn', 'function decide() { returnValue = true }\ndecide()'],
    ['nashorn', 'var Bool = Java.type("java.lang.Boolean"); var returnValue = new Bool(true)'],
    ['nashorn', 'returnValue = true; if (returnValue) return\nreturnValue = false'],
    ['nashorn', 'return true'],
  ] as const)('is true for %s: %s', async (generation, logic) => {
    await expect(runTask({ logic }, {}, { javascript: generation })).resolves.toEqual({})
  })

  test.each([
    ['rhino', 'executor.message = "why"; false', 'returned false, user message: why'],
    ['rhino', 'var returnValue = true', 'result is undefined, not a boolean; end it with "true;"'],
    ['rhino', '"yes" + ""', 'result is "yes", not a boolean'],
    ['nashorn', 'true', 'result is undefined, not a boolean; set "returnValue = true"'],
    ['nashorn', 'var returnValue = new java.lang.Boolean(false)', 'returned false'],
  ] as const)('fails for %s: %s', async (generation, logic, cause) => {
    await expect(answer(logic, generation)).rejects.toThrow(cause)
  })
})

describe('a failure names the line of the script', () => {
  const REWRITTEN = `var s = executor.subject.id, parts = s.split(":");
    for each (var part
      in parts) { if (part
      == s) continue }`

  test.each([
    ['null.x', 'line 5: TypeError'],
    ['throw "text"', 'line 5: text'],
    ['throw { code: 7 }', 'line 5: {"code":7}'],
    ['throw new Error("policy-logic:99:1")', 'line 5: Error'],
    ['executor.getContextAlbum("None")', 'line 5: java.lang.IllegalArgumentException'],
    ['function deep() {\n  nowhere()\n}\ndeep()', 'line 6: ReferenceError'],
    ['try { java.lang.Long.parseLong("x") }\ncatch (e) { throw e }', 'line 5: JavaException: java.lang.NumberFormat'],
    [
      'Java.type(["com.example", "Code"].join(".")).OK',
      'line 5: java.lang.ClassNotFoundException: com.example.Code is not available',
    ],
    ['load("helpers.js")', 'line 5: java.lang.UnsupportedOperationException: logic cannot load "helpers.js"'],
  ])('%s', async (statement, cause) => {
    await expect(answer(`${REWRITTEN}\n${statement};\ntrue`)).rejects.toThrow(cause)
  })
})

test.each([
  ['var a = ;', 'Unexpected token', 'missing bracket'],
  ['async function f() {}', 'cannot be asynchronous', 'output event'],
  ['for each (;;) {}', '"for each" needs "in"', 'item in items'],
  ['try {} catch (e if e) {}', 'Unexpected token', 'cannot have a condition'],
  ['var f = function (x) x', 'Unexpected token', 'needs braces'],
  ['let executor', 'already been declared', 'rewrite'],
])('refuses %s', async (statement, message, hint) => {
  const [first, problem] = await Promise.all(
    [statement, `\n\n${statement}`].map(async (logic) =>
      (await diagnose({ logic: `1;${logic}\ntrue` })).find(({ severity }) => severity === 'error'),
    ),
  )
  expect(problem).toMatchObject({
    code: 'logic-syntax',
    message: expect.stringContaining(message),
    hint: expect.stringContaining(hint),
  })
  expect(problem.at.line - first.at.line).toBe(2)
})

test.each([
  ['typeof(a)==typeof(b)', 'true'],
  ['(0, a) == (0, b)', 'true'],
  ['a == b == (a != b)', 'false'],
  ['(0, a).k.deep', '1'],
  ['a.none?.deep.deeper', 'undefined'],
  ['new a.Type(2).size', '2'],
  ['new new a.Factory()(3).size', '3'],
  ['(a.k.deep++, delete a.Type, a.k.deep + "" + a.Type)', '2undefined'],
  ['(function(){return[a][0].k.deep})()', '1'],
  ['a["$pdpa\\u0027)"]', 'undefined'],
])('%s is %s on objects of unknown origin', async (expression, expected) => {
  const setUp = `function Type(size) { this.size = size }
    var [a, b] = Array(2).fill({ k: { deep: 1 }, Type: Type, Factory: function () { return Type } });`
  expect(await answer(`${setUp}\n${put(`String(${expression})`)} true`)).toBe(expected)
})

test.each(['rhino', 'nashorn'] as const)('globals are fresh in each execution for %s', async (javascript) => {
  const logic = `var declared;
    ${put('[typeof declared, typeof undeclared, typeof inLoop, typeof parseInt, typeof viaGlobal].join()')}
    declared = 1; (function () { undeclared = 1 })(); for (inLoop in [1]); parseInt = 1; globalThis.viaGlobal = 1;
    returnValue = true`
  const { run } = await startEngine({ out: OUT, logic }, { javascript })
  const { outputs } = await run({}, {})
  expect(outputs.map(({ result }) => result)).toEqual(Array(2).fill('undefined,undefined,undefined,function,undefined'))
})

test('what an album gives back is still an array, a date and an object to the script', async () => {
  const logic = `var album = executor.getContextAlbum("Things"), item = album.get("k");
    class Stack extends Array {}
    if (item) ${put('[item instanceof Object, item.list instanceof Array, item.at instanceof Date, item.list instanceof Stack].join()')}
    album.put("k", { list: [1], at: new Date() }); true`
  const { run } = await startEngine({ out: OUT, albums: { Things: 'Object' }, logic })
  await run({})
  expect((await run({})).outputs[0].result).toBe('true,true,true,false')
})

test('print and console go to the log', async () => {
  const { run, logged } = await startEngine({ logic: 'print("a", 1, null); console.log("{} b", 2); true' })
  await run({})
  expect(logged.map(({ msg }) => msg)).toEqual(['a 1 null', '2 b'])
})

test('a caught failure of the engine is a Java exception', async () => {
  const logic = `try { executor.subject.getInFieldSchemaHelper("n").unmarshal("x") }
    catch (e) { ${put('e.javaException.getMessage()')} } true`
  const { result } = await runTask({ in: { n: 'Long' }, out: OUT, logic }, { n: 1 })
  expect(result).toBe('"x" is not a java.lang.Long')
})

describe('JSON.stringify', () => {
  const stringify = async (args: string) => {
    const logic = `var big = executor.inFields.get("big");\n${put(`JSON.stringify(${args})`)} true`
    const task = { in: { big: 'Long' }, out: OUT, albums: { Things: 'String' }, logic }
    return (await runTask(task, '{"big": -9223372036854775807}')).result
  }

  test.each([
    ['big', '-9223372036854775807'],
    ['executor.inFields', '{"big":-9223372036854775807}'],
    ['[big, String(big)]', '[-9223372036854775807,"-9223372036854775807"]'],
    ['{ big: big, other: 1 }, ["big"], 1', '{\n "big": -9223372036854775807\n}'],
    ['{ a: big, b: 1 }, function (key, value) { return value === 1 ? 2 : value }', '{"a":-9223372036854775807,"b":2}'],
    ['executor.getContextAlbum("Things")', '{}'],
    ['executor.subject.task', '{"key":"AxArtifactKey:(name=Task,version=0.0.1)","id":"Task:0.0.1"}'],
    ['executor.inFields.keySet()', '["big"]'],
    ['undefined', 'undefined'],
  ])('of %s', async (args, expected) => {
    expect(await stringify(args)).toBe(expected)
  })

  test('of the executor', async () => {
    expect(await stringify('executor')).toContain('"inFields":{"big":-9223372036854775807}')
  })
})
