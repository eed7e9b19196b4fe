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
  floats: [array('float'), '[1.5,0.10000000149011612,3.4028234663852886E38,-0.0]'],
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
