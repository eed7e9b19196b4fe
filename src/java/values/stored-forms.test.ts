import { describe, expect, test } from 'vitest'
import { startEngine } from '../../../test/support/engine.ts'
import { decodeItem, encodeItem } from '../../values/item-codec.ts'

const IMPORTS = 'var U = java.util, T = java.time, apex = org.onap.policy.apex.service.engine.event;'

/** Stores `make` in one execution, and evaluates `use` on it as `x` in the next. */
async function afterStoring(make: string, use: string) {
  const logic = `${IMPORTS}
    var album = executor.getContextAlbum("Things"), x = album.get("it");
    if (x === null) album.put("it", (function () { ${make} })());
    executor.outFields.put("result", x === null ? "stored" : String(${use}));
    executor.outFields.put("json", JSON.stringify(album.get("it")));
    true;`
  const { run } = await startEngine({ out: { result: 'String', json: 'String' }, albums: { Things: 'Object' }, logic })
  const { outputs, errors } = await run({}, {})
  if (errors.length > 0) throw new Error(errors[0])
  expect(outputs[1].json).toBeTypeOf('string')
  return outputs[1].result
}

describe('an object that is read back from an album still behaves as itself', () => {
  test.each([
    ['return new U.TreeSet(U.List.of("b", "c"))', '(x.add("a"), x)', '[a, b, c]'],
    ['return new U.TreeMap(U.Map.of("b", new U.Date(5)))', 'x.floorEntry("z").value.time', '5'],
    ['return new U.ArrayDeque(U.List.of(7, 0))', '(x.remove(0), x.peekLast())', '7.0'],
    ['return U.Map.of("a", 1).keySet()', '(x.add("b"), x)', '[a, b]'],
    ['return new java.lang.StringBuilder("a")', 'x.append("b")', 'ab'],
    ['return U.regex.Pattern.compile("a+", 2)', 'x.matcher("aA").matches()', 'true'],
    ['return T.DayOfWeek.FRIDAY', 'x == T.LocalDate.of(2024, 7, 5).dayOfWeek', 'true'],
    ['return T.temporal.ChronoUnit.HALF_DAYS', 'x.duration', 'PT12H'],
    ['return T.ZonedDateTime.parse("2024-10-27T02:30+01:00[Europe/Paris]")', 'x.toInstant()', '2024-10-27T01:30:00Z'],
    [
      'return T.format.DateTimeFormatter.ofPattern("HH z").withZone(T.ZoneId.of("CET"))',
      'x.format(T.Instant.EPOCH)',
      '01 CET',
    ],
    ['return new java.lang.Exception("a", new java.io.IOException("b"))', 'x.getCause()', 'java.io.IOException: b'],
    ['var e = new apex.ApexEvent("E", "1", "n", "", ""); e.put("f", 1); return e', 'x.getName() + x.f', 'E1'],
    ['var r = new U.Random(42); r.nextGaussian(); return r', 'x.nextGaussian()', '0.9194079489827879'],
    [
      'var c = U.Calendar.getInstance(U.TimeZone.getTimeZone("CET")); c.set(2024, 6, 4, 9, 0); return c',
      'x.time.hours',
      '7',
    ],
    [
      'var f = new java.text.SimpleDateFormat("H z"); f.timeZone = U.TimeZone.getTimeZone("CET"); return f',
      'x.format(0)',
      '1 CET',
    ],
  ])('%s', async (make, use, expected) => {
    expect(await afterStoring(make, use)).toBe(expected)
  })

  test.each([
    ['return new U.TreeSet(U.Collections.reverseOrder())', 'a java.util.TreeSet with a comparator cannot be stored'],
    ['return U.List.of().iterator()', 'a java.util.Iterator cannot be stored'],
    ['return U.regex.Pattern.compile("a").matcher("a")', 'a java.util.regex.Matcher cannot be stored'],
  ])('%s is refused by name', async (make, message) => {
    await expect(afterStoring(make, 'x')).rejects.toThrow(message)
  })
})

// Stores hold texts such as these, so none may ever be changed or removed.
test.each([
  '["java.lang.StringBuffer","a"]',
  '["java.lang.StringBuilder","a"]',
  '["java.lang.Throwable",{"name":"java.lang.Exception","message":null,"cause":null}]',
  '["java.text.SimpleDateFormat",{"pattern":"yy","zone":"CET","lenient":false,"created":5}]',
  '["java.time.DayOfWeek","MONDAY"]',
  '["java.time.Duration","PT-1.5S"]',
  '["java.time.Instant","2024-07-04T13:04:05.000000001Z"]',
  '["java.time.LocalDate","2024-07-04"]',
  '["java.time.LocalDateTime","2024-07-04T13:04"]',
  '["java.time.LocalTime","13:04:05"]',
  '["java.time.Month","MAY"]',
  '["java.time.OffsetDateTime","2024-07-04T13:04+05:30"]',
  '["java.time.Period","P1Y2D"]',
  '["java.time.ZoneId","Europe/Paris"]',
  '["java.time.ZoneOffset","Z"]',
  '["java.time.ZonedDateTime","2024-07-04T13:04Z[UTC]"]',
  '["java.time.format.DateTimeFormatter",{"source":"ISO_DATE","zone":["java.time.ZoneId","CET"]}]',
  '["java.time.temporal.ChronoField","DayOfWeek"]',
  '["java.time.temporal.ChronoUnit","HalfDays"]',
  '["java.util.ArrayDeque",["array",[1]]]',
  '["java.util.Date",-1]',
  '["java.util.GregorianCalendar",{"time":5,"zone":"GMT+02:00","firstDay":1,"minimalDays":4}]',
  '["java.util.HashSet",["array",["a","b"]]]',
  '["java.util.LinkedHashSet",["array",["b","a"]]]',
  '["java.util.LinkedList",["array",[null]]]',
  '["java.util.Map$Entry",{"key":"k","value":1}]',
  '["java.util.Optional",null]',
  '["java.util.Random",{"state":281474976710655,"spareGaussian":0.5}]',
  '["java.util.TimeZone","CET"]',
  '["java.util.TreeMap",["array",[["array",["k",1]]]]]',
  '["java.util.TreeSet",["array",[2,10]]]',
  '["java.util.concurrent.ConcurrentHashMap",["array",[["array",["k",1]]]]]',
  '["java.util.regex.Pattern",{"pattern":"a","flags":2}]',
  '["org.onap.policy.apex.service.engine.event.ApexEventList",["array",[]]]',
  '["org.onap.policy.apex.service.engine.event.ApexEvent",{"headers":{"name":"E","version":"1","nameSpace":"n","source":"","target":"","toscaPolicyState":null},"fields":["array",[]],"exceptionMessage":null}]',
])('%s is stored again as it was read', (text) => {
  expect(encodeItem(decodeItem(text))).toBe(text)
})
