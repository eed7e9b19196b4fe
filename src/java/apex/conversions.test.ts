// What happens to values on their way into and out of APEX's logic. test/differential has what happens within it.
import { describe, expect, test } from 'vitest'
import { diagnose, runTask, startEngine } from '../../../test/support/engine.ts'
import { oneTask } from '../../../test/support/models.ts'
import { avroRecord } from '../../../test/support/value-types.ts'
import { decodeItem } from '../../values/item-codec.ts'
import type { JavaSet } from '../collections/java-map.ts'
import { JavaNumber } from '../values/numbers.ts'

const avro = (definition: object) => ({ flavour: 'Avro', definition })

/** Logic that is the same in both languages, but for the executor and the ending. */
const LANGUAGES = {
  JAVASCRIPT: (body: string) =>
    `var i = executor.inFields, o = executor.outFields; ${body.replaceAll('$', 'executor.')}; true`,
  MVEL: (body: string) => `i = inFields; o = outFields; ${body.replaceAll('$', '')}; return true;`,
}

describe.each(Object.entries(LANGUAGES))('in %s', (flavour, logicOf) => {
  test('a long wraps in a narrower field or album, and a double stops at the limit', async () => {
    const logic = logicOf(`o.put("wrapped", i.get("long")); o.put("small", i.get("long"));
      o.put("stopped", i.get("json").get("n"));
      $getContextAlbum("Ints").put("k", i.get("long")); o.put("kept", $getContextAlbum("Ints").get("k"))`)
    const out = { wrapped: 'Integer', small: 'Short', stopped: 'Integer', kept: 'Long' }
    const task = { flavour, in: { long: 'Long', json: 'java.util.Map' }, out, albums: { Ints: 'Integer' }, logic }
    const [long, wrapped] = [2 ** 32 + 70_000, 70_000]
    expect(await runTask(task, { long, json: { n: long } })).toEqual({
      wrapped,
      small: wrapped - 2 ** 16,
      stopped: 2 ** 31 - 1,
      kept: wrapped,
    })
  })

  test('a float has its shortest digits, and a whole number of a map leaves as it came', async () => {
    const logic = logicOf(`o.put("text", i.get("float")); i.get("json").put("float", i.get("float"))`)
    const fields = { float: 'Float', json: 'java.util.Map' }
    const { run } = await startEngine({ flavour, in: fields, out: { text: 'String', json: 'java.util.Map' }, logic })
    const { lines } = await run('{"float": 2.2, "json": {"9": 6000000000, "1": 3}}')
    expect(lines[0]).toContain('"json":{"9":6000000000,"1":3,"float":2.2},"text":"2.2"')
  })

  test('a number keeps its class in an item from one event to the next', async () => {
    const logic = logicOf(`var album = $getContextAlbum("Seen");
      if (!album.containsKey("all")) { album.put("all", new java.util.LinkedHashSet()); }
      var all = album.get("all");
      o.put("text", all.toString() + all.contains(i.get("int")));
      all.add(i.get("long")); all.add(i.get("double"))`)
    const fields = { int: 'Integer', long: 'Long', double: 'Double' }
    const task = { flavour, in: fields, out: { text: 'String' }, albums: { Seen: 'java.util.Set' }, logic }
    const event = { int: 3, long: 3, double: 3 }
    const { run } = await startEngine(task)
    await run(event)
    expect((await run(event)).outputs[0].text).toBe('[3, 3.0]false')
  })

  test("a number's class picks its branch, and null members leave the event but not the helper's text", async () => {
    const number = ['null', 'int', 'long', 'double']
    const labels = { type: 'map', values: ['null', 'string'] }
    const type = avro(avroRecord('Gauge', { a: number, b: number, unset: number, labels }))
    const logic =
      logicOf(`var gauge = i.get("gauge"); gauge.put("a", i.get("long")); gauge.put("b", i.get("long") * 1.0);
      o.put("text", $subject.getInFieldSchemaHelper("gauge").marshal2String(gauge))`)
    const task = { flavour, in: { gauge: type, long: 'Long' }, out: { gauge: type, text: 'String' }, logic }
    expect(await runTask(task, { gauge: { labels: { gone: null } }, long: 6 })).toEqual({
      gauge: { a: { long: 6 }, b: { double: 6 }, labels: {} },
      text: '{"a":{"long":6},"b":{"double":6.0},"unset":null,"labels":{"gone":null}}',
    })
  })
})

test('a number that was stored without a class is found by a number of any class', () => {
  const set = decodeItem('["java.util.HashSet",["array",[3]]]') as JavaSet
  expect([set.contains(new JavaNumber('Long', 3)), set.add(new JavaNumber('Double', 3)), set.size()]).toEqual([
    true,
    false,
    1,
  ])
})

test.each(['rhino', 'nashorn'] as const)('on %s, a field of another event changes no result', async (javascript) => {
  const logic = 'var x = executor.inFields.get("x"); executor.outFields.put("text", x); returnValue = true'
  const model = `${oneTask({ in: { x: 'Double' }, out: { text: 'String' }, logic })}
schema create name=Whole flavour=Java schema=java.lang.Long
event create name=Other nameSpace=test source=here target=there
event parameter create name=Other parName=x schemaName=Whole
event parameter create name=Other parName=text schemaName=Whole
`
  const { run } = await startEngine(model, { javascript })
  expect((await run({ x: 2 })).outputs[0].text).toBe('2.0')
})

test('undefined is text in a String field, and null in one that cannot hold that', async () => {
  const logic = LANGUAGES.JAVASCRIPT('o.put("text", undefined); o.put("long", undefined)')
  expect(await runTask({ out: { text: 'String', long: 'Long' }, logic })).toEqual({ text: 'undefined', long: null })
})

test("a helper's text is Gson's, and its numbers have their class", async () => {
  const logic = LANGUAGES.JAVASCRIPT(`var long = $subject.getInFieldSchemaHelper("long").createNewInstance("8");
    i.get("json").put("long", long);
    o.put("text", $stringify2Json(i.get("json"), $subject.getInFieldSchemaHelper("json")))`)
  const task = { in: { json: 'java.util.Map', long: 'Long' }, out: { text: 'String' }, logic }
  const { text } = await runTask(task, { json: { n: 1, test: 'a<b' }, long: 0 })
  expect(text).toBe('{\n  "n": 1.0,\n  "test": "a\\u003cb",\n  "long": 8\n}')
})

test("Rhino's accidents are refused at their line", async () => {
  const loop = 'var n = 0;\nwhile (n++ < 2) {\n  const copy = n;\n}\ntrue'
  const [[problem], [first]] = [await diagnose({ logic: loop }), await diagnose({ logic: '(' })]
  expect(problem).toMatchObject({ severity: 'error', code: 'rhino-scope', at: { line: first.at.line + 2 } })
  await expect(runTask({ logic: 'var n = 1;\nn = [n]\n  .concat(parseInt("09"));\ntrue' })).rejects.toThrow(
    /line 3: .*reads "09" as octal/,
  )
})

/** Runs the logic for several events, and gives the `text` of each, or its failure. */
async function textsOf(task: object, events: object[], flavour = 'JAVASCRIPT'): Promise<unknown[]> {
  const settings = flavour === 'MVEL' ? {} : { javascript: 'rhino' as const }
  const { run } = await startEngine({ flavour, out: { text: 'String' }, ...task }, settings)
  const texts: unknown[] = []
  for (const event of events) {
    const { outputs, errors } = await run(JSON.stringify(event))
    texts.push(errors[0] ?? outputs[0]?.text)
  }
  return texts
}

describe.each(Object.entries(LANGUAGES))("Avro's strings in %s", (flavour, logicOf) => {
  const alarm = { type: 'record', name: 'Alarm', fields: [{ name: 'state', type: 'string' }] }
  const run = (body: string): Promise<unknown[]> =>
    textsOf(
      { in: { alarm: avro(alarm) }, logic: logicOf(`var alarm = i.get("alarm");\n${body}`) },
      [{ alarm: { state: 'down' } }, { alarm: { state: 'up' } }],
      flavour,
    )

  test('a match with text, which APEX never makes, is refused with its line', async () => {
    const refused = expect.stringMatching(/line 2: .*"up" is a Utf8.*toString\(\)/)
    expect(await run('o.put("text", alarm.get("state").equals("up"))')).toEqual(['false', refused])
    expect(await run('var state = alarm.get("state"); o.put("text", state.equals("up"))')).toEqual(['false', refused])
  })

  test('its text matches, and so does a member that logic has put', async () => {
    expect(await run('o.put("text", alarm.get("state").toString().equals("up"))')).toEqual(['false', 'true'])
    expect(await run('alarm.put("state", "up"); o.put("text", alarm.get("state").equals("up"))')).toEqual([
      'true',
      'true',
    ])
  })
})

describe('what a script keeps in an album', () => {
  const twice = (type: string | object, body: string): Promise<unknown[]> => {
    const logic = LANGUAGES.JAVASCRIPT(`var album = $getContextAlbum("Kept"), item = album.get("k"); ${body}`)
    return textsOf({ in: {}, albums: { Kept: type }, logic }, [{}, {}])
  }

  test('an object can be changed after it is put, whatever its members are called', async () => {
    const body = `if (item == null) { item = { size: 0, values: [] }; album.put("k", item) }
      item.size++; item.values.push("v" + item.size); o.put("text", JSON.stringify(album.get("k")))`
    expect(await twice('java.util.Map', body)).toEqual([
      '{"size":1,"values":["v1"]}',
      '{"size":2,"values":["v1","v2"]}',
    ])
  })

  test('so can one under a JSON Schema', async () => {
    const body = 'if (item == null) { item = { n: 0 }; album.put("k", item) } item.n++; o.put("text", "" + item.n)'
    expect(await twice({ flavour: 'Json', definition: { type: 'object' } }, body)).toEqual(['1', '2'])
  })

  test('an object comes back with its members', async () => {
    const body = `if (item == null) album.put("k", { a: 2, b: 3, c: 4 });
      item = album.get("k"); delete item.b;
      o.put("text", [Object.keys(item), "a" in item, "b" in item, item.hasOwnProperty("c")].join(" "))`
    expect(await twice('java.util.Map', body)).toEqual(Array(2).fill('a,c true false true'))
  })

  test('an array can be changed after it is put, and comes back with its methods', async () => {
    const body = `if (item == null) { item = [5]; album.put("k", item) }
      item.push(item[item.length - 1] * 2); if (item.length > 2) item.shift();
      o.put("text", album.get("k").map(function (n) { return n + 1 }).join())`
    expect(await twice('java.util.List', body)).toEqual(['6,11', '11,21'])
  })

  test("the numbers of an object in a list stay the script's own", async () => {
    const body = `if (item == null) { item = new java.util.ArrayList(); album.put("k", item) }
      item.add({ at: item.size() * 2 }); o.put("text", String(item.get(item.size() - 1).at))`
    expect(await twice('java.util.List', body)).toEqual(['0', '2'])
  })

  test('a small HashMap keeps the order of its keys', async () => {
    const body = `if (item == null) { item = new java.util.HashMap(4); album.put("k", item) }
      item.put("zone", 1); item.put("app", 1); item.put("host", 1); o.put("text", item.keySet().toString())`
    expect(await twice('java.util.Map', body)).toEqual(Array(2).fill('[app, host, zone]'))
  })
})
