import { expect, test } from 'vitest'
import { startEngine } from '../../../test/support/engine.ts'
import type { TypeSpec } from '../../../test/support/models.ts'

/** Runs each step as one event, in one batch or each in its own, and gives what each returned or why it failed. */
async function steps(
  sources: string[],
  { type = 'com.example.Thing' as TypeSpec, album = undefined as string | undefined, apart = true } = {},
) {
  const logic = `var a = executor.getContextAlbum("A"), steps = [${sources.map((source) => `function () { ${source} }`).join(', ')}];
    executor.outFields.put("result", "" + steps[executor.inFields.get("step")]()); true`
  const { run } = await startEngine({
    in: { step: 'Integer' },
    out: { result: 'String' },
    albums: { A: type },
    album,
    logic,
  })
  const events = sources.map((_, step) => ({ step }))
  const outputs = []
  for (const batch of apart ? events.map((event) => [event]) : [events]) outputs.push(...(await run(...batch)).outputs)
  return outputs.map(
    ({ result, exceptionMessage }) => result ?? exceptionMessage.replace(/^.*?Task:0.0.1"(, line 1)?: /, ''),
  )
}

test.each([true, false])('an item is live: changes count without a put, and after one (apart: %s)', async (apart) => {
  const sources = [
    'var item = {n: 1}; a.put("k", item); item.n++; return a.get("k") === item',
    'a.get("k").n += 10',
    'a.values()[0].n += 100',
    'return a.get("k").n',
  ]
  expect(await steps(sources, { apart })).toEqual(['true', 'undefined', 'undefined', '112'])
})

test.each([true, false])('a failed execution changes nothing (apart: %s)', async (apart) => {
  const sources = [
    'a.put("k", {n: 1}); a.put("gone", {})',
    'a.get("k").n = 2; a.put("new", {}); a.remove("gone"); throw "no"',
    'a.get("k").n = 3; a.get("k").f = function () {}',
    'a.get("k").self = a.get("k")',
    'return a.get("k").n + " " + a.size() + " " + a.containsKey("new")',
  ]
  expect(await steps(sources, { apart })).toEqual([
    'undefined',
    'no',
    'item "k" of album "A:0": a function cannot be stored in an album',
    expect.stringContaining('the value holds itself'),
    '1 2 false',
  ])
})

test.each([true, false])("the album is a Java map, in Java's hash order (apart: %s)", async (apart) => {
  const sources = [
    'return [a.put("one", 1), a.put("two", 2), a.put("three", 3), a.put("one", "4"), a.size()].map(String)',
    'a.put("four", 4.9); return a + " " + a.values() + " " + a.getName()',
    'for (var keys = a.keySet().iterator(); keys.hasNext(); ) if (keys.next().length == 3) keys.remove(); return a.size() + " " + a.keySet()',
    'a.put(7, 7); return [a.get(7), a.get("7"), a.remove("nope")].map(String)',
    'a.clear(); return a.isEmpty()',
  ]
  expect(await steps(sources, { type: 'Integer', apart })).toEqual([
    'null,null,null,1,3',
    // "three" and "two" share a bucket. There Java goes by age, and we go by name.
    '{four=4, one=4, three=3, two=2} [4, 4, 3, 2] A',
    '2 [four, three]',
    'null,7,null',
    'true',
  ])
})

test('an item keeps its nulls and Java types', async () => {
  const sources = [
    'a.put("k", {none: null, big: new java.lang.Long("9007199254740993"), five: new java.lang.Double(5), list: ["array", NaN], zero: -0, at: new Date(5)})',
    'var k = a.get("k"); return [k.none, k.big, k.five, k.list, k.at.getTime(), 1 / k.zero].map(String).join(" ")',
  ]
  expect((await steps(sources))[1]).toBe('null 9007199254740993 5.0 array,NaN 5 -Infinity')
})

test.each([
  ['a.get(null)', 'a key of album "A" cannot be null'],
  ['a.put("k", null)', 'album "A" cannot hold null at "k"'],
  ['a.put("k", "x")', 'item "k" of album "A": "x" is not a java.lang.Integer'],
  ['a.put("\\ud800", 1)', 'half a Unicode character'],
  ['a.lockForReading("k"); a.unlockForWriting("k")', '"k" of album "A" is not locked for writing'],
  [
    'a.lockForWriting("k"); a.lockForWriting("k"); for (var n = 0; n < 3; n++) a.unlockForWriting("k")',
    'is not locked for writing',
  ],
])('%s fails', async (source, cause) => {
  expect(await steps([source], { type: 'Integer' })).toEqual([expect.stringContaining(cause)])
})

test('a lock that is left held ends with its execution, and a reader may go on to write', async () => {
  const sources = [
    'a.lockForReading("k"); a.lockForWriting("k"); return a.put("k", 1)',
    'a.unlockForWriting("k")',
    'return a.get("k")',
  ]
  expect(await steps(sources, { type: 'Integer', apart: false })).toEqual([
    'null',
    expect.stringContaining('not locked'),
    '1',
  ])
})

test('a read-only album refuses every change', async () => {
  const results = await steps(['a.put("k", {})', 'a.remove("k")', 'a.clear()', 'a.putAll({k: {}})'], {
    album: 'scope=EXTERNAL writable=false',
  })
  expect(results).toEqual(Array(4).fill('java.lang.UnsupportedOperationException: album "A" is read-only'))
})
