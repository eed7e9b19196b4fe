import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { diagnose, startEngine } from '../../../test/support/engine.ts'
import { python } from './python.ts'
import { ruby } from './ruby.ts'

const LONG = { tags: ['release/long'] }
const RECORD = {
  flavour: 'Avro',
  definition: {
    type: 'record',
    name: 'R',
    fields: [
      { name: 'n', type: 'double' },
      { name: 's', type: 'string' },
    ],
  },
}
const OBJECT = { flavour: 'Json', definition: { type: 'object' } }

const PYTHON = {
  flavour: 'JYTHON',
  giving: (expression, before = '') => `${before}\nexecutor.outFields["text"] = str(${expression})\nreturnValue = True`,
  counting: `from java.lang import Long, System
import json
counts = executor.getContextAlbum("Counts")
key = executor.inFields["key"]
if key == "bad":
    counts[key] = 1
    raise ValueError("no good")
counts[key] = counts.get(key, 0) + 1
executor.outFields.put("count", counts[key])
executor.outFields["seen"] = "left" in globals() or hasattr(json, "left")
executor.outFields["big"] = Long(executor.inFields.get("big") + 1)
left = json.left = System.nanoTime()
print("counted", key)
returnValue = executor.isTrue`,
  looping:
    'while executor.inFields["n"] < 0:\n    kept = [executor.inFields["n"]] * 100\nexecutor.outFields["n"] = 7\nreturnValue = True',
  churning: [
    'len(json.loads(json.dumps({str(n): [n] * 9 for n in range(executor.inFields["n"])}))) + gc.collect() * 0',
    'import gc, json',
  ],
  values: [
    ['repr(executor.inFields["d"])', '2.0'],
    ['repr(executor.inFields["r"]["n"]) + executor.inFields["r"].get("s").upper()', '3.0É😀'],
    ['sorted(executor.inFields["o"].items())[0][0] + str(len(executor.inFields["o"]["a"][1:]))', 'a2'],
    [
      'executor.stringify2Json({"a": [1, 2.0, None, True], "b": 2**70})',
      '{"a":[1,2.0,null,true],"b":1180591620717411303424}',
    ],
    ['executor.subject.getOutFieldSchemaHelper("text").createNewInstance("x")', 'x'],
    [
      'items',
      '[b, c]',
      'from java.util import *\nitems = ArrayList()\nitems.add("a")\nitems += ["b", "c"]\ndel items[0]',
    ],
    ['isinstance(executor.inFields, Map)', 'True', 'from java.util import Map'],
    ['java.lang.Math.max(1, 2) + long(1)', '3', 'import java'],
    [
      'caught',
      'For input string: "x"',
      'from java.lang import Integer, RuntimeException\ntry:\n    Integer.parseInt("x")\nexcept RuntimeException as e:\n    caught = e.getMessage()',
    ],
    ['datetime.strptime("2020", "%Y").year', '2020', 'from datetime import datetime'],
    ['len(executor.stringify2Json("x" * 300000))', '300002'],
    ['len("x" * 100_000_000)', '100000000'],
    [
      '[Math.sqrt(49), Math.abs(-7.0), Math.abs(-7), Math.round(7.0)]',
      '[7.0, 7.0, 7, 7]',
      'from java.lang import Math',
    ],
    ['len([print("x" * 1_000_000, end="") for _ in range(600)])', '600'],
  ],
  failures: [
    ['x = 1\nexecutor.getContextAlbum("None")', /line 2: .*no reference to an album "None"/],
    ['def f():\n    return 1 // 0\nf()', /line 2: ZeroDivisionError/],
    ['def f():\n    f()\nf()', /RecursionError/],
    ['x = 1', /not a boolean; set "returnValue/],
    ['executor.message = "why"\nreturnValue = False', /returned false, user message: why/],
    ['import sys\nsys.exit(3)', /line 2: SystemExit/],
    ['import os\nos._exit(3)', /made Python exit/],
    ['x = bytearray(900_000_000)', /line 1: MemoryError/],
    [`open(${JSON.stringify(import.meta.filename)})`, /line 1: FileNotFoundError/],
    ['open("/tmp/kept", "w")', /line 1: PermissionError/],
    ['import socket\nsocket.socket()', /line 2: PermissionError/],
    ['import os\nassert os.system("true") == 0', /line 2: AssertionError/],
    ['__import__("js")', /line 1: ModuleNotFoundError/],
  ],
  refusals: [
    ['x = 1\nprint "x"', /Missing parentheses/],
    ['x = 1\nfrom java.io import File', /java.io.File is not available/],
    ['import java\njava.io.File("x")', /java.io.File is not available/],
    ['x = 1\nimport urllib2', /No module named 'urllib2'/],
    ['x = {}\nx.has_key(1)', /has_key\(\) is Python 2/],
  ],
}

const RUBY = {
  flavour: 'JRUBY',
  giving: (expression, before = '') => `${before}\nexecutor.outFields["text"] = (${expression}).to_s\ntrue`,
  counting: `require 'java'
counts = executor.getContextAlbum("Counts")
key = executor.in_fields["key"]
if key == "bad"
  counts[key] = 1

  raise ArgumentError, "no good"
end
counts[key] = counts.fetch(key, 0) + 1
executor.outFields.put("count", counts[key].to_java(:int))
executor.outFields["seen"] = !$left.nil? || "".respond_to?(:left)
executor.outFields["big"] = executor.inFields.get("big") + 1
$left = java.lang.System.nanoTime()
class String; def left = 1; end
puts "counted #{key}"
return true`,
  looping: 'kept = [executor.inFields["n"]] * 100 while executor.inFields["n"] < 0\nexecutor.outFields["n"] = 7\ntrue',
  churning: [
    'JSON.parse(JSON.generate(all.map(&:instance_variables))).uniq.size',
    'n = executor.inFields["n"]\nall = Array.new(n) { |i| Object.new.tap { |o| 12.times { |k| o.instance_variable_set("@v#{k * n + i}", "x" * 900) } } }\nGC.start',
  ],
  values: [
    ['executor.inFields["d"]', '2.0'],
    ['executor.inFields["r"]["n"].to_s + executor.inFields["r"].get("s").upcase', '3.0É😀'],
    ['executor.inFields["o"].keys.first + executor.inFields.dig("o", "a")[1..].size.to_s', 'a2'],
    [
      'executor.stringify2Json({ a: [1, 2.0, nil, true], b: 2**70 })',
      '{"a":[1,2.0,null,true],"b":1180591620717411303424}',
    ],
    ['executor.subject.get_out_field_schema_helper("text").createNewInstance("x")', 'x'],
    [
      '[items.map(&:upcase), items.empty?, items[-1]]',
      '[["A", "B"], false, "b"]',
      'java_import java.util.ArrayList\nitems = ArrayList.new\nitems << "a" << "b"',
    ],
    ['Java::JavaLang::Math.max(1, 2) + java.lang.Byte::MAX_VALUE', '129'],
    [
      'caught',
      'For input string: "x"',
      'begin\n  java.lang.Integer.parse_int("x")\nrescue java.lang.RuntimeException => e\n  caught = e.message\nend',
    ],
    ['Time.parse("2020-01-02T00:00:00Z").year + Set[1, 1].size', '2021', "require 'time'"],
    ['executor.stringify2Json("x" * 300_000).size', '300002'],
    ['("x" * 100_000_000).size', '100000000'],
    ['[java.lang.Double.parse_double("7") / 2, java.math.BigDecimal.new("7").double_value / 2]', '[3.5, 3.5]'],
    ['[java.lang.Math.pow(7, 1) / 2, java.lang.Math.max(7.0, 1) / 2, java.lang.Math.max(7, 1) / 2]', '[3.5, 3.5, 3]'],
    ['600.times { print "x" * 1_000_000 }', '600'],
    [
      '[Base64.strict_encode64("hi"), Digest::MD5.hexdigest("")[0, 4], Date.new(2020, 1, 2) + 30].join(" ")',
      'aGk= d41d 2020-02-01',
      "require 'base64'\nrequire 'date'\nrequire 'digest/md5'",
    ],
    ['[1, 2].each.then { |all| all.next + all.next }', '3'],
    ['(1..100_000).map { |n| Object.new.tap { |o| o.instance_variable_set("@v#{n % 900}", n.to_s) } }.size', '100000'],
  ],
  failures: [
    ['x = 1\nexecutor.getContextAlbum("None")', /line 2: .*no reference to an album "None"/],
    ['def f\n  1 / 0\nend\nf', /line 2: ZeroDivisionError/],
    ['def f = f\nf', /stack/],
    ['x = 1', /not a boolean; end it with "return true"/],
    ['executor.message = "why"\nreturn false', /returned false, user message: why/],
    ['x = 1\nexit 3', /line 2: SystemExit/],
    ['exit! 3', /made Ruby exit/],
    ['kept = Array.new(900) { "x" * 1_000_000 }\ntrue', /NoMemoryError/],
    ['raise java.lang.IllegalStateException.new("odd")', /line 1: java.lang.IllegalStateException: odd/],
    [`File.read(${JSON.stringify(import.meta.filename)})`, /line 1: Errno::/],
    ['File.write("/kept", "x")', /line 1: Errno::/],
    ['`true`', /line 1: /],
  ],
  refusals: [
    ['x = 1\ny = )', /expected an expression/],
    ['x = 1\njava_import "java.io.File"', /java.io.File is not available/],
    ['x = 1\nJava::JavaIo::File.new("x")', /java.io.File is not available/],
    ['x = 1\ncom.example.Thing.run', /com.example.Thing is not available/],
    ["x = 1\nrequire 'socket'", /socket/],
    ["x = 1\nrequire 'js'", /cannot call JavaScript/],
  ],
}

test('the versions that are asked for are those of package.json', () => {
  const { peerDependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
  for (const { name, version } of [python.package, ruby.package])
    expect([peerDependencies[name], devDependencies[name]]).toEqual([version, version])
})

describe.each([PYTHON, RUBY])('$flavour', ({ flavour, giving, ...logic }) => {
  test('keeps context, and nothing else, from one event to the next', async () => {
    const { run, logged } = await startEngine({
      flavour,
      in: { key: 'String', big: 'Long' },
      out: { count: 'Integer', seen: 'Boolean', big: 'Long' },
      albums: { Counts: 'Integer' },
      logic: logic.counting,
    })
    const { outputs, lines, errors } = await run(
      ...['a', 'bad', 'a'].map((key) => `{"key":"${key}","big":9007199254740993}`),
    )
    expect(errors).toEqual([expect.stringMatching(/line 7: \w+Error: no good$/)])
    expect([outputs[0], outputs[2]]).toMatchObject([
      { count: 1, seen: false },
      { count: 2, seen: false },
    ])
    expect(lines[2]).toContain('9007199254740994')
    expect(JSON.stringify(logged)).toContain('"counted a"')
  })

  test('an endless loop fails its event alone', LONG, async () => {
    const task = { flavour, in: { n: 'Integer' }, out: { n: 'Integer' }, logic: logic.looping }
    const { run } = await startEngine(task, { logicTimeoutMs: 2000 })
    const { outputs, errors } = await run({ n: 1 }, { n: -1 }, { n: 2 })
    expect(errors).toEqual([expect.stringContaining('the time limit of 2000 ms was reached')])
    expect(outputs.map(({ n }) => n)).toEqual([7, -1, 7])
  })

  test('what one run leaves in the memory does not trouble the next', LONG, async () => {
    const task = { flavour, in: { n: 'Integer' }, out: { text: 'String' }, logic: giving(...logic.churning) }
    const sizes = Array.from({ length: 30 }, (_, index) => (index * 37) % 200)
    const { outputs } = await (await startEngine(task)).run(...sizes.map((n) => ({ n })))
    expect(outputs.map(({ text }) => Number(text))).toEqual(sizes)
  })

  test.for(logic.values)('%s', LONG, async ([expression, expected, before]) => {
    const task = {
      flavour,
      in: { d: 'Double', r: RECORD, o: OBJECT },
      out: { text: 'String' },
      logic: giving(expression, before),
    }
    const event = { d: 2, r: { n: 3, s: 'é😀' }, o: { a: [1, 2, 3] } }
    const { outputs, errors } = await (await startEngine(task)).run(event, event)
    expect(errors).toEqual([])
    expect(outputs.map(({ text }) => text)).toEqual([expected, expected])
  })

  test.for(logic.failures)('fails, and again alike: %s', LONG, async ([source, cause]) => {
    const { errors } = await (await startEngine({ flavour, logic: source })).run({}, {})
    expect(errors).toEqual([expect.stringMatching(cause), errors[0]])
  })

  test.for(logic.refusals)('is refused at its second line: %s', LONG, async ([source, message]) => {
    const [first] = await diagnose({ flavour, logic: ')' })
    expect(await diagnose({ flavour, logic: source })).toMatchObject([
      { severity: 'error', message: expect.stringMatching(message), at: { line: first.at.line + 1 } },
    ])
  })
})

test('Python is warned of a division that Jython rounded', LONG, async () => {
  const problems = (logic) => diagnose({ flavour: 'JYTHON', logic })
  expect(await problems('x = 7 / 2')).toMatchObject([{ severity: 'warning', code: 'python-2' }])
  expect(await problems('x = 7 / 2.0 + 7 // 2')).toEqual([])
  expect(await problems('from __future__ import division\nx = 7 / 2')).toEqual([])
})
