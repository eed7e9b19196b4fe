import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { readTopics } from '../../../test/differential/cases.js'
import { formatDiagnostic, Report } from '../../errors/diagnostics.ts'
import { mvel } from './compile.ts'

function compile(source: string) {
  const report = new Report()
  const logic = { flavour: 'MVEL', source, verbatim: true, at: { file: 'f', line: 1, column: 1 } }
  const compiled = mvel([], {}).compile({ kind: 'task', owner: 'task "T"', logic }, report)
  return { compiled, diagnostics: report.list('error', 'warning') }
}

const problems = (source: string) => compile(source).diagnostics.map(formatDiagnostic)

describe('broken syntax', () => {
  test.each([
    ['x = (1 + 2;', '1:11', 'expected ")", found ";"'],
    ['if (true) {\r\n  x = 1;\r\n', '2:9', 'expected "}", found the end of the logic'],
    ['x = 1 y = 2', '1:7', 'expected ";", found "y"'],
    ['x = "é" + ;', '1:11', 'expected a value, found ";"'],
    ['\nx = "abc', '2:5', 'this string never ends'],
    ['/* abc', '1:1', 'this comment never ends'],
    ['x = "a\\d"', '1:7', 'unknown escape "\\d"'],
    ['x = 1 § 2', '1:7', 'unexpected character "§"'],
    ['x = 09', '1:5', '09 is not a number'],
    ['x = 9223372036854775808', '1:5', 'is too large'],
    ['x + 1 = 2', '1:7', 'only a variable, a property or an element can be given a value'],
    ['true }', '1:6', 'expected a statement, found "}"'],
  ])('%j is placed at %s', (source, place, message) => {
    expect(problems(source)).toEqual([expect.stringContaining(`f:${place}: error: `)])
    expect(problems(source)[0]).toContain(message)
  })

  test.each([
    ['"a" soundslike "b"', '"soundslike" is not supported'],
    ['"a" strsim "b"', '"strsim" is not supported'],
    ['1 convertable_to String', '"convertable_to" is not supported'],
    ['proto Person { int age }', '"proto" is not supported'],
    ['switch (1) { }', '"switch" is not supported'],
    ['x = 1.5B', 'BigDecimal and BigInteger literals are not supported'],
    ['inFields.{ clear() }', '".{ }" is not supported'],
    ['isdef inFields.a', 'isdef of a property is not supported'],
    ['new int[2][2]', 'arrays of several dimensions are not supported'],
    ['Map<String, Long> m', 'MVEL has no type arguments'],
    ['new java.util.ArrayList<String>()', 'MVEL has no type arguments'],
  ])('%s is refused by name', (source, message) => {
    expect(problems(source)).toEqual([expect.stringContaining(message)])
  })

  test('a missing semicolon at the end of a line is a warning', () => {
    expect(problems('logger.info("a")\nreturn true')).toEqual([
      expect.stringMatching(/^f:1:17: warning: .*missing-semicolon/),
    ])
  })
})

describe('what logic names and we lack', () => {
  test.each([
    ['import a.b.C;\nx = new C();', '2:5: error', 'the class a.b.C'],
    ['import a.b.C;\nC c = null;', '2:1: error', 'the class a.b.C'],
    ['import a.b.C;\nfor (C c : []) { }', '2:6: error', 'the class a.b.C'],
    ['x = a.b.C.FIELD.size();', '1:11: error', 'the class a.b.C'],
    ['import_static a.b.C.make;\nmake();', '2:1: error', 'the class a.b.C'],
    ['x = 1 is a.b.C;', '1:10: error', 'the class a.b.C'],
    ['Long.parseLung("1");', '1:6: error', 'did you mean "parseLong"?'],
    ['x = Long.MAXVALUE;', '1:10: error', 'did you mean "MAX_VALUE"?'],
    ['"a".lenght();', '1:5: error', 'did you mean "length"?'],
    ['String s = inFields.s;\ns.shout();', '2:3: error', '"shout" of java.lang.String'],
    ['s = "a" + 1;\ns.loud;', '2:3: error', '"loud" of java.lang.String'],
    ['logger.warning("a");', '1:8: error', '"warning" of org.slf4j.ext.XLogger'],
    ['outFields.set("a", 1);', '1:11: error', '"set" of java.util.Map'],
    ['System.out.printx(1);', '1:12: error', '"printx" of java.lang.System.out'],
    ['list = new java.util.ArrayList();\nlist.push2(1);', '2:6: error', '"push2" of java.util.ArrayList'],
    ['java.util.Calendar.getInstance().gett(1);', '1:34: error', 'did you mean "get"?'],
    ['infields.get("a");', '1:1: error', 'did you mean "inFields"?'],
    ['getContextAlbun("A");', '1:1: error', 'did you mean "getContextAlbum"?'],
    ['selectedTask.name;', '1:1: error', '"selectedTask" is not defined here'],
    ['if (true) { x = 1; }\nx', '2:1: error', 'a variable ends with its block'],
    ['if (false) { new a.b.C(); }', '1:14: error', 'the class a.b.C'],
    ['if (false) { Long.no(); }', '1:19: warning', 'so an event that gets here fails'],
    ['if (true) { return true; }\nLong.no();', '2:6: warning', '"no" of java.lang.Long'],
    ['false && Long.no()', '1:15: warning', '"no" of java.lang.Long'],
    ['def f() { absent }', '1:11: warning', '"absent" is not defined here'],
  ])('%j gives %s', (source, place, message) => {
    const { compiled, diagnostics } = compile(source)
    expect(diagnostics.map(formatDiagnostic)).toEqual([expect.stringContaining(`f:${place}: task "T": `)])
    expect(formatDiagnostic(diagnostics[0])).toContain(message)
    expect(compiled === undefined).toBe(place.endsWith('error'))
  })

  test('all are listed at once', () => {
    expect(problems('new a.A();\nnew b.B();\nLong.nothing();')).toHaveLength(3)
  })

  test('what was a warning fails the execution that gets there', () => {
    const { compiled } = compile('if (isTrue) { Long.no(); } true')
    expect(compiled.run({ isTrue: false })).toBe(true)
    expect(() => compiled.run({ isTrue: true })).toThrow('"no" of java.lang.Long is not available to logic')
  })

  test.each(['import a.b.C; import d.*; true', 's = "a"; s = []; s.size()', 'inFields.anything', '"a".?loud'])(
    '%s gives nothing',
    (source) => {
      expect(problems(source)).toEqual([])
    },
  )
})

describe('any text gives a program or an error with a place', () => {
  function check(source: string) {
    const { compiled, diagnostics } = compile(source)
    expect(diagnostics.some(({ severity }) => severity === 'error')).toBe(compiled === undefined)
    const lines = source.split(/\r\n?|\n/)
    for (const { at } of diagnostics) expect(at.column).toBeLessThanOrEqual(lines[at.line - 1].length + 1)
  }

  const scripts = readTopics().flatMap(({ engine, cases }) =>
    engine === 'mvel' ? cases.map(({ script }) => script) : [],
  )
  const pieces = [...new Set(scripts.flatMap((script) => script.match(/\w+|"[^"]*"|[^\s\w]{1,2}|\s/g)))]
  const piece = fc.oneof(fc.constantFrom(...pieces), fc.constantFrom(...'(){}[];,.=\n'))
  const settings = { seed: 1, numRuns: 2000 }

  test('random characters', () => {
    fc.assert(fc.property(fc.oneof(fc.string(), fc.string({ unit: 'binary' })), check), settings)
  })

  test('random tokens', () => {
    fc.assert(
      fc.property(
        fc.array(piece).map((tokens) => tokens.join(' ')),
        check,
      ),
      settings,
    )
  })

  test('good logic with a part replaced', () => {
    const edits = fc.tuple(fc.constantFrom(...scripts), fc.nat(), fc.nat(8), piece)
    const edited = edits.map(([script, place, length, text]) => {
      const at = place % script.length
      return script.slice(0, at) + text + script.slice(at + length)
    })
    fc.assert(fc.property(edited, check), settings)
  })

  const NESTINGS = [
    ['(', '1', ')'],
    ['[', '1', ']'],
    ['!', 'true', ''],
    ['(int) ', '1', ''],
    ['x = ', '1', ''],
    ['', '1', ' + 1'],
    ['', 'inFields', '.a'],
    ['', 'subject', '.?a()'],
    ['', 'inFields', '[0]'],
    ['inFields.get(', '1', ')'],
    ['true ? 1 : ', '1', ''],
    ['if (true) ', '1', ''],
    ['if (false) { } else ', '1', ''],
    ['foreach (x : 1) { ', '1', ' }'],
    ['for (;;) { ', '1', ' }'],
    ['def f() { ', '1', ' }'],
    ['($ + ', '1', ' in [])'],
    ['with (inFields) { a = ', '1', ' }'],
  ]
  test.each(NESTINGS)('%s%s%s nested to any depth', (before, core, after) => {
    const nest = (depth: number) => before.repeat(depth) + core + after.repeat(depth)
    expect(problems(nest(60))).toEqual([])
    for (const depth of [130, 195, 390]) check(nest(depth))
    expect(problems(nest(20_000))).toEqual([expect.stringContaining('nested more than')])
  })

  test('a string literal is the same text when it runs', () => {
    const property = fc.property(fc.oneof(fc.string(), fc.string({ unit: 'binary' })), (text) => {
      const executor = { parameters: text }
      expect(compile(`parameters == "${text.replace(/["\\]/g, '\\$&')}"`).compiled.run(executor)).toBe(true)
    })
    fc.assert(property, { seed: 1, numRuns: 500 })
  })
})
