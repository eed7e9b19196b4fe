// The model whose albums are recorded. They hold every kind of value that can be stored.
import { modelWriter } from '../support/models.ts'
import { avroRecord } from '../support/value-types.ts'

const avro = (definition: object) => ({ flavour: 'Avro', definition })
const logical = (type: string, logicalType: string, more: object = {}) => ({ type, logicalType, ...more })
const PROBE = avroRecord('lab.Probe', { host: 'string', next: ['null', 'lab.Probe'] })

const READING = avro(
  avroRecord('lab.Reading', {
    count: 'int',
    total: 'long',
    ratio: 'float',
    value: 'double',
    valid: 'boolean',
    raw: 'bytes',
    unit: { type: 'enum', name: 'Unit', symbols: ['C', 'F'] },
    tag: { type: 'fixed', name: 'Tag', size: 2 },
    labels: { type: 'map', values: 'string' },
    mixed: { type: 'array', items: ['null', 'int', 'long', 'double', 'string', PROBE] },
    note: ['null', 'string'],
    day: logical('int', 'date'),
    noon: logical('int', 'time-millis'),
    at: logical('long', 'timestamp-millis'),
    until: ['null', logical('long', 'timestamp-micros')],
    id: logical('string', 'uuid'),
    price: logical('bytes', 'decimal', { precision: 6, scale: 2 }),
    fee: logical('fixed', 'decimal', { name: 'Fee', size: 2, precision: 4, scale: 1 }),
  }),
)

const SITE = {
  flavour: 'Json',
  definition: {
    $schema: 'http://json-schema.org/draft-07/schema#',
    type: 'object',
    properties: { city: { type: 'string' }, racks: { type: 'array' }, serial: { type: 'integer' } },
  },
}

const UUID = '123e4567-e89b-12d3-a456-426614174000'

/** As text, since its integers are beyond a double. */
export const FILL = `{"name":"Fill",
  "site":{"city":"Zürich","racks":[1,2.5,{"spare":true}],"serial":9007199254740993},
  "reading":{"count":-7,"total":9007199254740993,"ratio":0.1,"value":5,"valid":true,"raw":"\\u0000ÿ","unit":"F","tag":"ab",
    "labels":{"site.rack-id":"r7"},"note":null,"day":19908,"noon":43200000,"at":1720098245000,
    "mixed":[null,{"int":1},{"long":2},{"double":3},{"string":"4"},{"lab.Probe":{"host":"a","next":{"lab.Probe":{"host":"b","next":null}}}}],
    "until":{"long":1720098245000001},"id":"${UUID}","price":"09","fee":"\\u0001\\u0002"}}`

/** For each album, its type and the logic that makes its one item. */
const TYPED = {
  Texts: ['String', '"two\\nlines, \\u0000 and \\ud83d\\ude00"'],
  Flags: ['Boolean', 'false'],
  Shorts: ['Short', '-3'],
  Longs: ['Long', 'new L.Long("-9223372036854775808")'],
  Floats: ['Float', '0.1'],
  Doubles: ['Double', '1e21'],
  Ids: ['java.util.UUID', `U.UUID.fromString("${UUID}")`],
  Maps: ['java.util.Map', 'U.Map.of("a", U.List.of(1, "b"))'],
  Instants: ['java.time.Instant', 'T.Instant.parse("2024-07-04T13:04:05.000000001Z")'],
  Beans: ['org.example.Bean', '({ size: 3, parts: ["x"] })'],
  Readings: [READING, 'executor.inFields.get("reading")'],
  Series: [avro({ type: 'array', items: ['null', 'long'] }), '"[null,{\\"long\\":5}]"', 'parsed'],
  Choices: [avro(['null', 'string', PROBE]), '"{\\"lab.Probe\\":{\\"host\\":\\"c\\",\\"next\\":null}}"', 'parsed'],
  Sites: [SITE, 'executor.inFields.get("site")'],
} as const

const pairs = 'U.Map.of("k", 1)'
const items = 'U.List.of("b", "a")'
const OBJECTS = [
  ...['Byte', 'Short', 'Integer', 'Long', 'Float', 'Double'].map((type) => `new L.${type}("7")`),
  ...['StringBuilder', 'StringBuffer'].map((type) => `new L.${type}("ab")`),
  ...['ArrayList', 'LinkedList', 'ArrayDeque', 'HashSet', 'LinkedHashSet', 'TreeSet'].map(
    (it) => `new U.${it}(${items})`,
  ),
  ...['HashMap', 'LinkedHashMap', 'TreeMap', 'concurrent.ConcurrentHashMap'].map((type) => `new U.${type}(${pairs})`),
  `${pairs}.entrySet().iterator().next()`,
  'new U.Properties()',
  'U.Optional.of("x")',
  'new U.Date(5)',
  'U.regex.Pattern.compile("a+", 2)',
  'new L.Exception("a", new java.io.IOException("b"))',
  'T.Duration.parse("PT-1.5S")',
  'T.Period.parse("P1Y2D")',
  'T.LocalDate.parse("2024-07-04")',
  'T.LocalTime.parse("13:04:05")',
  'T.LocalDateTime.parse("2024-07-04T13:04")',
  'T.OffsetDateTime.parse("2024-07-04T13:04+05:30")',
  'T.ZonedDateTime.parse("2024-10-27T02:30+01:00[Europe/Paris]")',
  'T.ZoneId.of("Europe/Paris")',
  'T.DayOfWeek.FRIDAY',
  'T.temporal.ChronoUnit.HALF_DAYS',
]

/** These show what they hold only when they are used. */
const TOOLS = [
  ['new U.Random(42)', 'nextInt(100)'],
  ['U.TimeZone.getTimeZone("CET")', 'getRawOffset()'],
  ['new U.GregorianCalendar(2024, 6, 4)', 'getTimeInMillis()'],
  ['new java.text.SimpleDateFormat("yyyy H")', 'format(new U.Date(0))'],
  ['T.format.DateTimeFormatter.ofPattern("HH z").withZone(T.ZoneId.of("CET"))', 'format(T.Instant.EPOCH)'],
  ['new org.onap.policy.apex.service.engine.event.ApexEvent("E", "1", "n", "", "")', 'getNameSpace()'],
]

const START = `var L = java.lang, U = java.util, T = java.time, seen = new U.TreeMap();
  function album(name) { return executor.getContextAlbum(name); }
  album("Counts").put("runs", album("Counts").getOrDefault("runs", 0) + 1);
  executor.outFields.put("runs", album("Counts").get("runs"));
  executor.outFields.put("seen", seen);`

const JAVA_LOGIC = {
  Fill: [
    ...Object.entries(TYPED).map(([name, [, make, parsed]]) => {
      const item = parsed ? `album("${name}").getSchemaHelper().unmarshal(${make})` : make
      return `album("${name}").put("it", ${item});`
    }),
    ...OBJECTS.map((make, index) => `album("Objects").put("${index}", ${make});`),
    ...TOOLS.map(([make], index) => `album("Tools").put("${index}", ${make});`),
  ],
  Look: [
    'function show(x) { return (typeof x === "object" && x.getClass ? x.getClass().getName() : typeof x) + " " + x; }',
    `${JSON.stringify(Object.keys(TYPED))}.forEach(function (name) {`,
    '  seen.put(name, name === "Beans" ? JSON.stringify(album(name).get("it")) : show(album(name).get("it")));',
    '});',
    'for (var i = 0; i < album("Objects").size(); i++) seen.put("object " + i, show(album("Objects").get("" + i)));',
    ...TOOLS.map(([, use], index) => `seen.put("tool ${index}", String(album("Tools").get("${index}").${use}));`),
    '// A stored record knows its schema only if the fingerprint of its type has not changed.',
    'seen.put("type of until", String(album("Readings").get("it").getSchema().getField("until").schema()));',
  ],
  Fail: ['throw new Error("not allowed");'],
}

const SCRIPT_LOGIC = {
  FillPlain: `executor.albums.Plain.set('it', {
      when: new Date(5), pairs: new Map([[1, 'a']]), set: new Set(['b']), big: 9007199254740993n, list: [null, [true]],
      odd: [NaN, -Infinity, -0],
    })
    Object.assign(executor.outFields, { runs: 0, seen: {} })`,
  LookPlain: `const { when, pairs, set, big, list, odd } = executor.albums.Plain.get('it')
    const shown = [when.toISOString(), pairs.get(1), set.has('b'), big, JSON.stringify(list), odd.map((it) => 1 / it)]
    Object.assign(executor.outFields, { runs: 0, seen: { plain: shown.join(' ') } })`,
}

/** Each piece of logic is a policy, which the event of its name starts. */
export function modelText() {
  const model = modelWriter('Sample')
  const types = Object.entries(TYPED).map(([name, [type]]) => [name, type])
  const albums = { ...Object.fromEntries(types), Counts: 'Long', Objects: 'Object', Tools: 'Object', Plain: 'Object' }
  for (const [name, type] of Object.entries(albums)) model.album(name, type)
  model.event('Out', { runs: 'Long', seen: 'java.util.Map' })

  function policy(name: string, logic: string, flavour: string) {
    model.event(name, name === 'Fill' ? { reading: READING, site: SITE } : {})
    model.task(`${name}Task`, logic, Object.keys(albums), flavour)
    const state = `name=${name}Policy stateName=Only`
    model.add(
      `policy create name=${name}Policy firstState=Only`,
      `policy state create ${state} triggerName=${name} defaultTaskName=${name}Task`,
      `policy state output create ${state} outputName=Done eventName=Out`,
      `policy state taskref create ${state} taskName=${name}Task outputType=DIRECT outputName=Done`,
    )
  }
  for (const [name, lines] of Object.entries(JAVA_LOGIC))
    policy(name, [START, ...lines, 'true;'].join('\n'), 'JAVASCRIPT')
  for (const [name, logic] of Object.entries(SCRIPT_LOGIC)) policy(name, logic, 'ECMASCRIPT')
  return model.text()
}
