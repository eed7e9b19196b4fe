// What `pdpa test` and `validate` know of time. It all runs in this process.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { failureLines, summarise } from '../../src/authoring/testing/report.ts'
import { runTestFile } from '../../src/authoring/testing/run-file.ts'
import { loadSubject } from '../../src/cli/subject.ts'
import { TIME_MEMBERS } from '../../src/logic/ecmascript/members.ts'
import { ROOT } from '../support/cli.ts'
import { diagnose } from '../support/engine.ts'
import { folderWith } from '../support/folder.ts'
import { PATIENT_MS } from '../support/services.ts'

const run = (file: string) => runTestFile(file, (policy) => loadSubject(policy, { logicTimeoutMs: String(PATIENT_MS) }))

/** What is wrong with a case, or with its file. */
async function problems(policy: string, steps: string[], given = '') {
  const cases = `cases:\n  - name: c\n    given: { ${given} }\n    steps:\n${steps.map((step) => `      - { ${step} }\n`).join('')}`
  const { path } = folderWith({ 'p.yaml': policy, 'p.test.yaml': cases })
  const { cases: results, error } = await run(join(path, 'p.test.yaml'))
  return error ?? failureLines(results[0]).join('\n')
}

test("a rule engine's throttles, timeouts and time windows can be written as policies", async () => {
  const folder = join(ROOT, 'test/time/rulebook')
  const files = readdirSync(folder).filter((file) => file.endsWith('.test.yaml'))
  const results = await Promise.all(files.map((file) => run(join(folder, file))))
  expect(results.flatMap(({ error, cases }) => error ?? cases.flatMap(failureLines))).toEqual([])
  expect(summarise(results)).toMatchObject({ passed: 15, failed: 0, isCovered: true })
})

const policyWith = (logic: string) => `name: P
events:
  In: { key: string, n: any? }
  Due: { key: string }
  Out: { key: string, late: integer? }
timers: { T: Due }
windows: { W: 1m }
policies:
  A: { states: { Take: { in: In, emits: [Out], logic: ${JSON.stringify(logic)} } } }
  B:
    states:
      Fire:
        in: Due
        emits: [Out]
        logic: |
          const { inFields: { key }, time, emit, outRecord } = executor
          if (key.startsWith('bad')) throw new Error(key + ' news')
          outRecord.headers.all = 'yes'
          emit('Out', { key, late: Date.now() - time }, { key: executor.inRecord.key, headers: { own: key } })
`
const POLICY = policyWith(`const { inFields: { key, n }, timers: { T }, windows: { W } } = executor
T.set(key, '30s', { key })
W.add(key, n)
if (key === 'now') executor.emit('Out', { key })`)
const A = 'in: { key: a }'

test.each([
  [[A, 'after: 29999ms, out: []', 'after: 1ms, out: { key: a }, path: [Fire], timers: { T: {} }']],
  [[A, 'after: 1h, in: { key: now }, out: [{ key: a, late: 0 }, { key: now }], path: [Fire, Take]']],
  [[A, 'in: { key: b }', 'after: 1m, outRecord: [{ key: a, headers: { all: yes, own: a } }, {}]']],
  [[`${A}, timers: { T: { a: { due: '2025-01-01T00:00:30Z', fields: { key: a } } } }`]],
  [[`${A}, record: { timestamp: '2020-01-01' }, timers: { T: { a: 30s } }`, 'after: 30s, out: { key: a }']],
  [['in: { key: bad }', 'after: 1m, fails: bad news, timers: { T: {} }']],
  [
    ['in: { key: a, n: 2.5 }, windows: { W: { a: { count: 3, sum: 12.5 }, b: 0 } }'],
    'windows: { W: { a: { count: 2, sum: 10 } } }',
  ],
  [
    [
      'in: { key: a, n: { b: 1 } }, windows: { W: { a: { values: [x, { b: 1 }] } } }',
      'after: 1s, windows: { W: { a: 1 } }',
    ],
    'windows: { W: { a: { values: [x], at: 59s } } }',
  ],
  [
    [`${A}, eventTime: '2024-12-31T23:59:00Z', out: [], timers: { T: { a: '2025-01-01' } }`],
    'timers: { T: { a: { due: 0s, setAt: 1s, fields: { key: a } } } }',
  ],
  [['in: { Due: { key: z } }, out: { key: z }']],
])('passes: %j', async (steps, given = '') => {
  expect(await problems(POLICY, steps, given)).toBe('')
})

test.each([
  [[A, 'after: 30s, out: []'], 'expected no event, got Out'],
  [[`${A}, timers: { T: {} }`], 'timers.T.a: expected none, got one at 2025-01-01T00:00:30.000Z, in 30s'],
  [[`${A}, timers: { T: { a: 31s } }`], 'timers.T.a: expected one at 2025-01-01T00:00:31.000Z, in 31s, got one'],
  [[`${A}, timers: { T: { a: {}, b: {} } }`], 'timers.T.b: expected one, got none'],
  [[`${A}, timers: { T: { a: { fields: { key: b } } } }`], 'timers.T.a.fields.key: expected "b", got "a"'],
  [[`${A}, windows: { W: { a: 2 } }`], 'windows.W.a.count: expected 2, got 1'],
  [[A, 'after: 1m, outRecord: { key: b }'], 'outRecord.key: expected "b", got "a"'],
  [[A, 'after: 1m, outRecord: [{}, {}]'], 'expected 2 records, got 1'],
  [['in: { key: bad }', 'after: 1m, out: []'], 'it failed: timer T "bad": policy'],
  [['in: { key: bad1 }', 'in: { key: bad2 }', 'after: 1m, fails: bad1 news'], 'the cause is: timer T "bad2"'],
  [['after: 1m, out: []'], 'lacks the field "key"', 'timers: { T: { a: 1s } }'],
  [[`${A}, timers: { U: {} }`], 'the policy has no timer "U"'],
  [[`${A}, timers: { T: { a: 30 } }`], '"a" cannot be "30"'],
  [[`${A}, timers: { T: { a: { fields: { kee: a } } } }`], 'event "Due" has no field "kee"'],
  [[`${A}, windows: { W: { a: { cnt: 1 } } }`], 'has no key "cnt"'],
  [[`${A}, windows: { W: {} }`], '"W" is empty'],
  [[`${A}, out: []`], 'needs its "values", or a "count"', 'windows: { W: { a: 1000001 } }'],
  [['out: []'], 'the step lacks "in"'],
])('fails: %j', async (steps, problem, given = '') => {
  expect(await problems(POLICY, steps, given)).toContain(problem)
})

test.each([
  ['executor.timers.T.sett("a", 1)', 'a timer has no "sett"'],
  ['const { windows: { W } } = executor; W.size', 'a window has no "size"'],
  ['executor.timers.U.get("a")', 'the policy has no timer "U"'],
  ['executor.timers.T.set("a", "30 seconds", { key: "a" })', '"30 seconds" is no duration'],
  ['executor.timers.T.set("a", "30s", { kee: "a" })', 'event "Due" has no field "kee"'],
  ['const { emit } = executor; emit("Out", { key: "a", lat: 1 })', 'event "Out" has no field "lat"'],
  ['executor.emit("Due", {})', 'no event in "emits" named "Due"'],
])('validation finds the fault of %s', async (logic, problem) => {
  expect(JSON.stringify(await diagnose(policyWith(logic)))).toContain(JSON.stringify(problem).slice(1, -1))
})

test('timers and windows have just the members that validation allows', async () => {
  const logic = `const { timers: { T }, windows: { W } } = executor
executor.emit('Out', { key: [Object.keys(T), Object.keys(W)].join() })`
  const key = [TIME_MEMBERS.timer, TIME_MEMBERS.window].join()
  expect(await problems(policyWith(logic), [`${A}, out: { key: "${key}" }`])).toBe('')
})

const SENSOR = '{ id: s, unit: C, tags: [9007199254740993] }'
const typed = (flavour: string, take: string, tell: string) => `name: Typed
flavour: ${flavour}
types:
  Sensor:
    avro:
      type: record
      name: Sensor
      fields: [{ name: id, type: string }, { name: unit, type: { type: enum, name: Unit, symbols: [C, F] } }, { name: tags, type: { type: array, items: long } }]
  Stamp: { avro: { type: long, logicalType: timestamp-millis } }
  Id: { avro: string }
events:
  Reading: { fields: { id: Id, sensor: Sensor, n: integer, at: Stamp }, time: at }
  Stale: { sensor: Sensor }
  Note: { sensor: Sensor, text: string?, time: integer? }
timers: { Quiet: Stale }
windows: { Numbers: 1m, Sensors: 1m }
policies:
  A: { states: { Take: { in: Reading, emits: [Note], logic: ${JSON.stringify(take)} } } }
  B: { states: { Tell: { in: Stale, emits: [Note], logic: ${JSON.stringify(tell)} } } }
`

test.each([
  [
    'ECMASCRIPT',
    `const { inFields: { id, sensor, n }, timers: { Quiet }, windows: { Numbers, Sensors }, time, emit } = executor
    const wasNone = Quiet.get(id) === undefined
    Numbers.add(id, n); Sensors.add(n, sensor)
    Quiet.set(id, '3s', { sensor })
    Quiet.set('date', new Date(time + 1000), Quiet.get(id).fields)
    Quiet.set('span', 2000, { sensor })
    emit('Note', { sensor, text: wasNone + ' ' + Numbers.sum(id) + Sensors.values(n)[0].unit }, { key: id, headers: { n } })`,
    `executor.emit('Note', { sensor: executor.inFields.sensor, time: executor.time })`,
  ],
  [
    'JAVASCRIPT',
    `var id = executor.inFields.get("id"), n = executor.inFields.get("n"), quiet = executor.timers.Quiet, windows = executor.getWindows();
    var wasNone = quiet.get(id) === null, fields = new java.util.HashMap();
    fields.put("sensor", executor.inFields.get("sensor"));
    windows.Numbers.add(id, n); windows.get("Sensors").add(n, fields.get("sensor"));
    quiet.set(id, "3s", fields);
    quiet.set("date", java.time.Instant.ofEpochMilli(executor.time + 1000).atZone(java.time.ZoneId.of("UTC")), quiet.get(id).fields);
    quiet.set("span", java.time.Duration.ofSeconds(2), fields);
    var text = wasNone + " " + windows.Numbers.sum(id) + windows.Sensors.values(n).get(0).unit;
    executor.emit("Note", { sensor: fields.get("sensor"), text: text }, { key: id, headers: { n: n } });
    true;`,
    `executor.emit("Note", { sensor: executor.inFields.get("sensor"), time: executor.getTime() }); true;`,
  ],
  [
    'MVEL',
    `id = inFields["id"]; n = inFields["n"]; fields = ["sensor": inFields["sensor"]];
    wasNone = timers.Quiet.get(id) == null;
    windows.Numbers.add(id, n); windows["Sensors"].add(n, inFields["sensor"]);
    timers.Quiet.set(id, "3s", fields);
    timers.Quiet.set("date", new java.util.Date(time + 1000), timers.Quiet.get(id).fields);
    timers.Quiet.set("span", 2000L, fields);
    text = "" + wasNone + " " + windows.Numbers.sum(id) + windows.Sensors.values(n)[0].unit;
    emit("Note", ["sensor": inFields["sensor"], "text": text], ["key": id, "headers": ["n": n]]);
    return true;`,
    `emit("Note", ["sensor": inFields["sensor"], "time": time]); return time is Long;`,
  ],
])('%s logic has timers, windows and emit, also for Avro fields', async (flavour, take, tell) => {
  const steps = [
    `in: { id: k, sensor: ${SENSOR}, n: 7, at: 1740816000000 }, out: { sensor: ${SENSOR}, text: true 7C }, outRecord: { key: k, headers: { n: 7 } }, timers: { Quiet: { date: 1s, span: 2s, k: 3s } }`,
    `after: 1s, out: { sensor: ${SENSOR}, time: 1740816001000 }`,
  ]
  expect(await problems(typed(flavour, take, tell), steps)).toBe('')
})

test("a Java value keeps its scale in an emitted event and in a timer's", async () => {
  const policy = `name: Prices
flavour: JAVASCRIPT
types: { Money: { java: java.math.BigDecimal } }
events: { In: {}, Due: { price: Money }, Out: { text: string } }
timers: { T: Due }
policies:
  A: { states: { Set: { in: In, out: [], logic: "executor.timers.T.set('k', 1, { price: new java.math.BigDecimal('1.10') }); true" } } }
  B: { states: { Tell: { in: Due, out: Out, logic: "executor.outFields.put('text', executor.inFields.get('price').toPlainString()); true" } } }
`
  expect(await problems(policy, ['in: {}', 'after: 1s, out: { text: "1.10" }'])).toBe('')
})

const timed = (time: string) => `name: Timed
events:
  In: { fields: { at: any? }, time: ${time} }
  Out: { time: integer }
states:
  Tell: { in: In, out: Out, logic: executor.outFields.time = executor.time }
`
const MOMENT = Date.UTC(2025, 2, 1, 8, 0, 0, 123)

test.each([
  [
    'at',
    [
      '2025-03-01T08:00:00.123Z',
      '2025-03-01t08:00:00.123z',
      '2025-03-01 08:00:00.123',
      '2025-03-01 08:00:00,123',
      '2025-03-01T08:00:00.123456789Z',
      '2025-03-01T09:00:00.123+01:00',
      '2025-03-01T13:30:00.123+0530',
      '2025-03-01 03:00:00.123-05',
      '2025-03-01 09:00:00.123 +0100',
      '2025-03-01 08:00:00.123 UTC',
      '2025-03-01T09:00:00.123+01:00[Europe/Paris]',
      '2025-03-01 09:00:00.123 +0100 CET',
      ' 2025-03-01T08:00:00.123Z\n',
      '20250301T080000.123Z',
      MOMENT,
      `${MOMENT}`,
      MOMENT + 0.5,
    ],
  ],
  ['{ field: at, unit: s }', [MOMENT / 1000, `${MOMENT / 1000}`, '2025-03-01T08:00:00.123Z']],
  ['{ field: at, unit: us }', [MOMENT * 1000 + 456, MOMENT * 1000 + 999]],
  ['{ field: at, unit: nanoseconds }', [`${MOMENT}000000`, `${MOMENT}456789`, `${MOMENT}999999`]],
  ['at.sent', [{ sent: MOMENT }]],
])('the time %s is read as producers write it', async (time, values) => {
  const steps = values.map((at) => `in: ${JSON.stringify({ at })}, out: { time: ${MOMENT} }`)
  expect(await problems(timed(time), steps)).toBe('')
})

test('a time that cannot be read is refused by its name', async () => {
  const refusals = [
    [undefined, 'is missing'],
    [null, 'is missing'],
    ...[
      '',
      'yesterday',
      '2025-02-30T08:00:00Z',
      '2025-03-01T25:00:00Z',
      '01/03/2025 08:00',
      '2025-03-01 08:00:00 CET',
      true,
      {},
    ].map((at) => [at, 'which is no time']),
    [1740816000, 'looks like seconds'],
    [MOMENT * 1000, 'unit: us'],
    [-1, 'not between the years'],
    ['0001-01-01T00:00:00Z', 'before 1970'],
  ]
  const steps = refusals.map(([at, cause]) => `in: ${JSON.stringify({ at })}, fails: "${cause}"`)
  expect(await problems(timed('at'), [...steps, `in: {}, fails: 'the time field "at" of event "In"'`])).toBe('')
})
