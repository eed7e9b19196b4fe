import { describe, expect, test } from 'vitest'
import { diagnose } from '../../../test/support/engine.ts'

const MODEL = {
  in: {
    text: 'String',
    long: 'Long',
    int: 'Integer',
    flag: 'Boolean',
    map: 'java.util.Map',
    alarm: 'com.example.Alarm',
  },
  albums: { Maps: 'java.util.Map', Counts: 'Integer' },
}
const PRELUDE = `var fields = executor.inFields, text = fields.get("text"), long = fields.get("long"), map = fields.get("map");`

const problems = (statement: string, javascript: 'rhino' | 'nashorn' = 'rhino') =>
  diagnose({ ...MODEL, logic: `${PRELUDE}\n${statement};\nvar returnValue = true; returnValue` }, { javascript })

const codes = async (statement: string, javascript?: 'rhino' | 'nashorn') =>
  (await problems(statement, javascript)).map(({ code }) => code).join()

// The statement, and its warnings for Rhino and for Nashorn.
test.each([
  ['text === "a"', 'strict-equality', ''],
  ['5 !== long', 'strict-equality', 'strict-equality'],
  ['fields.get("int") === 5', 'strict-equality', ''],
  ['map.get("k") === 5', 'strict-equality', 'strict-equality'],
  ['switch (text.trim()) { case "a": }', 'switch', ''],
  ['if (fields.get("flag")) {}', 'truth-test', ''],
  ['while (map && !executor.getContextAlbum("Counts").get("k")) {}', 'truth-test', ''],
  ['var name = text || "none"', 'truth-test', ''],
  ['typeof long', 'typeof', 'typeof'],
  ['long instanceof java.lang.Integer', '', 'number-class'],
  ['var count = (count || 0) + 1', '', 'global-before-set'],
  ['if (typeof count == "undefined") count = 0', '', 'global-before-set'],
  ['if (long > 1) var last = text; print(last)', '', 'global-before-set'],
  ['total = total + 1', 'global-before-set', 'global-before-set'],
  ['require("fs")', 'undefined-name', 'undefined-name'],
  ['load("helpers.js")', 'load', 'load'],
  ['this.count = 1', 'global-object', 'global-object'],
])('warns of %s', async (statement, rhino, nashorn) => {
  expect([await codes(statement, 'rhino'), await codes(statement, 'nashorn')]).toEqual([rhino, nashorn])
})

test.each([
  'text == "a" && text !== null && long !== undefined',
  'String(text) === "a" || map.size() === 0 || text.indexOf("a") === 1',
  'switch (text + "") { case "a": }',
  'if (map && !map.isEmpty() && map.containsKey("k") && text.startsWith("a")) {}',
  'if (!executor.getContextAlbum("Maps").get("k") || executor.logger.isDebugEnabled()) {}',
  'var parsed = JSON.parse(text); if (parsed.a.b === 1 && parsed.on) parsed.name.split(".")',
  'text.split(",")[0].replace("a", "b"); new Date().toISOString().replace("T", " "); [1].join().split(",")',
  'function clean(any) { return any.replace(/a/g, "") } [text].map(clean)',
  'for (i = 0; i < 3; i++) sum = i; function later() { return sum + last } var last = 1',
  'if (long > 1) { size = 1; print(size) } if (long > 2) kind = 1; else kind = 2; print(kind)',
  'if (typeof optional != "undefined") optional()',
  'if (long > 1) { function inBlock() {} } inBlock()',
  'function Point() { this.x = 1 }',
  'load("nashorn:mozilla_compat.js"); importClass(java.nio.file.Files); importPackage(com.example)',
  'importClass(com.example.Outer.Inner); var Unused = Java.type("com.example.Unused"), Also = com.example.Also',
  'String.prototype.shout = function () {}; text.shout()',
  'if (fields.get("flag") && text === "a") return true',
])('says nothing of %s', async (statement) => {
  expect([await codes(statement, 'rhino'), await codes(statement, 'nashorn')]).toEqual(['', ''])
})

test.each([
  ['rhino', 'var returnValue = true'],
  ['nashorn', 'true'],
] as const)('warns that for %s there is no result in %s', async (javascript, logic) => {
  expect(await diagnose({ logic }, { javascript })).toMatchObject([{ severity: 'warning', code: 'no-result' }])
})

describe('Java that we lack', () => {
  test.each([
    ['new com.example.Bean().getName()', 'error', 'the class com.example.Bean'],
    ['var Bean = Java.type("com.example.Bean"); Bean.create().run()', 'error', 'the class com.example.Bean'],
    ['importClass(com.example.Bean); Bean()', 'error', 'the class com.example.Bean'],
    ['importPackage(com.example); new Bean()', 'error', 'the class com.example.Bean'],
    ['Packages.acme.Code.OK.toString()', 'error', 'the class acme.Code'],
    ['if (text == "a") new com.example.Bean(); new com.example.Bean()', 'error', 'the class com.example.Bean'],
    ['java.lang.System.launch()', 'error', '"launch" of java.lang.System'],
    ['Java.extend(java.lang.Long)', 'error', '"extend" of Java'],
    ['var sorted = new java.util.TreeMap(); sorted.launch()', 'error', '"launch" of java.util.TreeMap'],
    ['java.util.UUID.randomUUID().launch()', 'error', '"launch" of java.util.UUID'],
    ['if (text == "a") new com.example.Bean()', 'error', 'the class com.example.Bean'],
    ['try { new com.example.Bean() } catch (e) {}', 'error', 'the class com.example.Bean'],
    ['function unused() { new com.example.Bean() }', 'error', 'the class com.example.Bean'],
    ['if (text == "a") return true; new com.example.Bean()', 'error', 'the class com.example.Bean'],
    ['if (text == "a") java.lang.System.launch()', 'warning', '"launch" of java.lang.System'],
    ['java.lang.Long.LARGEST', 'warning', '"LARGEST" of java.lang.Long'],
    ['text.launch()', 'warning', '"launch" of java.lang.String'],
    ['fields.get("alarm").getSeverity()', 'error', 'the class com.example.Alarm'],
  ])('%s is one %s', async (statement, severity, lack) => {
    expect(await problems(statement)).toMatchObject([
      { severity, message: expect.stringContaining(`task "Task:0.0.1": ${lack} is not available`) },
    ])
  })

  test.each([
    ['new com.example.Bean()', 'port the class in a plugin'],
    ['java.nio.file.Files.readString("a")', 'logic does no I/O'],
    ['try { new org.onap.policy.rest.RestManager() } catch (e) {}', 'logic does no I/O'],
    ['java.lang.Integr.parseInt("1")', 'did you mean java.lang.Integer?'],
    ['text.equalsIgnorCase("a")', 'did you mean "equalsIgnoreCase"?'],
  ])('the remedy for %s is: %s', async (statement, remedy) => {
    expect((await problems(statement))[0].hint).toContain(remedy)
  })

  test("an application's class is not taken for a slip", async () => {
    expect((await problems('new com.example.Thing()'))[0].hint).toMatch(/^port the class/)
  })

  test('is placed at its line and column', async () => {
    const [first, second] = await problems('new com.example.One();\n\n  com.example.Two.run()')
    expect([second.at.line - first.at.line, second.at.column]).toEqual([2, 3])
  })
})
