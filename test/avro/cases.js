// Avro types, each with a value in Avro's JSON. The values are text, so that longs stay exact.
const record = (name, fields) => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
})
const array = (items) => ({ type: 'array', items })

export const CASES = {
  ints: [array('int'), '[0,-1,63,64,-64,-65,8191,8192,2147483647,-2147483648]'],
  longs: [
    array('long'),
    '[281474976710655,281474976710656,-281474976710657,4503599627370496,-4503599627370497,9007199254740993,9223372036854775807,-9223372036854775808]',
  ],
  floats: [array('float'), '[1.5,0.1,3.4028235E38,-0.0]'],
  doubles: [array('double'), '[5.0,0.1,-0.0,1.0E-300]'],
  booleans: [array('boolean'), '[true,false]'],
  text: [array('string'), `["","żółć 日本語 😀","\\u0000\ufffd","${'long '.repeat(30)}"]`],
  bytes: [
    record('Both', { some: 'bytes', two: { type: 'fixed', name: 'Two', size: 2 } }),
    '{"some":"\\u0000ÿ","two":"é!"}',
  ],
  symbols: [array({ type: 'enum', name: 'Level', symbols: ['LOW', 'HIGH'] }), '["HIGH","LOW"]'],
  maps: [{ type: 'map', values: array('null') }, '{"z":[null,null],"__proto__":[],"é":[null]}'],
  unions: [
    array([
      'int',
      'null',
      'long',
      'double',
      'string',
      'bytes',
      record('net.A', { n: 'int' }),
      record('net.B', { n: 'int' }),
    ]),
    '[{"int":1},null,{"long":1},{"double":1.0},{"string":"é"},{"bytes":"é"},{"net.B":{"n":1}},{"net.A":{"n":1}}]',
  ],
  'a record that holds itself': [
    record('Link', { größe: 'int', next: ['null', 'Link'] }),
    '{"größe":1,"next":{"Link":{"größe":2,"next":null}}}',
  ],
  'logical types': [
    record('Stamp', {
      at: { type: 'long', logicalType: 'timestamp-micros' },
      on: { type: 'int', logicalType: 'date' },
    }),
    '{"at":1700000000123456,"on":19000}',
  ],
}

const logical = (type, logicalType, more) => ({ type, logicalType, ...more })
const fixed = (size, logicalType, more) => logical('fixed', logicalType, { name: 'Fixed', size, ...more })
const UUID = '123e4567-e89b-12d3-a456-426614174000'

// Logical types, each with values as a field of text has them.
export const LOGICAL_CASES = [
  [
    logical('bytes', 'decimal', { precision: 9, scale: 2 }),
    ['125.94', '0.00', '-0.01', '1.27', '1.28', '-1.28', '-1.29'],
  ],
  [logical('bytes', 'decimal', { precision: 38 }), ['9'.repeat(38), '-32768']],
  [fixed(16, 'decimal', { precision: 38, scale: 18 }), ['1.333333333333333333', '-0.000000000000000001']],
  [logical('bytes', 'big-decimal'), ['125.940', '-7', '0.000000000000000000000000000001']],
  [logical('string', 'uuid'), [UUID]],
  [fixed(16, 'uuid'), [UUID]],
  [logical('int', 'date'), ['2024-02-29', '1969-12-31', '0001-01-01']],
  [logical('int', 'time-millis'), ['00:00:00.000', '23:59:59.999']],
  [logical('long', 'time-micros'), ['08:30:00.000001']],
  [logical('long', 'timestamp-millis'), ['2025-03-01T08:00:00.123Z', '1969-12-31T23:59:59.999Z']],
  [logical('long', 'timestamp-micros'), ['9999-12-31T23:59:59.999999Z', '1969-12-31T23:59:58.000001Z']],
  [logical('long', 'timestamp-nanos'), ['2025-03-01T08:00:00.123456789Z']],
  [logical('long', 'local-timestamp-millis'), ['2025-03-30T02:30:00.000']],
  [logical('long', 'local-timestamp-micros'), ['2025-03-30T02:30:00.000001']],
  [logical('long', 'local-timestamp-nanos'), ['2025-03-30T02:30:00.000000001']],
  [fixed(12, 'duration'), ['P14M3DT4.005S']],
]

export const SALE = record('Sale', { item: 'string', price: logical('bytes', 'decimal', { precision: 9, scale: 2 }) })
