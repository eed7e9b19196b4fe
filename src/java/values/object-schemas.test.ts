import { expect, test } from 'vitest'
import { runTask } from '../../../test/support/engine.ts'

/** Sends a field through a task, which also evaluates `use` on it as `x`. */
function passOn(type: string, value: unknown, use = 'x') {
  const logic = `var x = executor.inFields.get("x");
    executor.outFields.put("seen", String(${use}));
    executor.outFields.put("x", x);
    true;`
  return runTask({ in: { x: type }, out: { x: type, seen: 'String' }, logic }, { x: value })
}

const calendar = { year: 2024, month: 6, dayOfMonth: 4, hourOfDay: 13, minute: 4, second: 5 }

test.each([
  ['java.util.Set', ['b', 'a', 'b'], 'x.contains("a")', 'true', ['b', 'a']],
  ['java.util.HashSet', ['b', 'a'], 'x.add("a")', 'false', ['a', 'b']],
  ['java.util.TreeSet', [10, 9], 'x.first()', '9.0', [9, 10]],
  ['java.util.LinkedList', [1, 2], 'x.poll()', '1.0', [2]],
  ['java.util.TreeMap', { b: 1, a: 2 }, 'x.firstKey()', 'a', { a: 2, b: 1 }],
  ['java.util.Properties', { port: 80 }, 'x.getProperty("port")', '80', { port: '80' }],
  ['java.util.Date', '2024-07-04T13:04:05.067+02:00', 'x.time', '1720091045067', 'Jul 4, 2024, 11:04:05 AM'],
  ['java.util.Date', 'Jul 4, 2024, 1:04:05\u202fPM', 'x.hours', '13', 'Jul 4, 2024, 1:04:05 PM'],
  ['java.util.Calendar', calendar, 'x.timeInMillis', '1720098245000', calendar],
  ['java.time.Instant', '2024-07-04T13:04:05Z', 'x.epochSecond', '1720098245', '2024-07-04T13:04:05Z'],
  ['java.time.Duration', 'PT90S', 'x.toMinutes()', '1', 'PT1M30S'],
  ['java.time.ZoneId', 'Z', 'x.id', 'Z', 'Z'],
  ['java.lang.StringBuilder', 'a', 'x.append("b").length()', '2', 'ab'],
])('a %s is read from %j', async (type, json, use, seen, written) => {
  expect(await passOn(type, json, use)).toEqual({ seen, x: written })
})

test.each([
  ['java.util.Set', { a: 1 }, 'is not a java.util.Set'],
  ['java.util.TreeMap', [1], 'is not a java.util.TreeMap'],
  ['java.util.TreeSet', [1, 'a'], 'cannot be compared'],
  ['java.util.Properties', { a: [] }, 'is not a java.util.Properties'],
  ['java.util.Date', 'yesterday', 'Unparseable date: "yesterday"'],
  ['java.time.Instant', {}, 'is not a java.time.Instant'],
])('a %s refuses %j', async (type, json, message) => {
  await expect(passOn(type, json)).rejects.toThrow(message)
})

const APEX = 'org.onap.policy.apex.service.engine.event'

function sendEvent(name: string) {
  const logic = `var events = executor.subject.getOutFieldSchemaHelper("events").createNewInstance();
    var event = new ${APEX}.ApexEvent("${name}", "0.0.1", "org.example", "APEX", "APEX");
    event.put("host", "h1");
    event.put("not a field", "ignored");
    event.put("absent", null);
    events.add(event);
    executor.outFields.put("events", events);
    true;`
  return runTask({ out: { events: `${APEX}.ApexEventList` }, logic })
}

test('a list of events is written as their fields, without headers', async () => {
  expect(await sendEvent('Restart')).toEqual({ events: [{ host: 'h1' }] })
})

test("an event's headers are checked", async () => {
  await expect(sendEvent('two words')).rejects.toThrow('the name "two words" does not match')
})

test('a list of events is read from their fields', async () => {
  const events = [{ host: 'h1' }]
  expect(await passOn(`${APEX}.ApexEventList`, events, 'x.get(0).get("host")')).toEqual({ seen: 'h1', x: events })
})
