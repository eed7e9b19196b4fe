import { expect, test } from 'vitest'
import { avroRecord } from '../../../test/support/value-types.ts'
import { typeOfSchema } from './value-types.ts'

const decimal = (precision: number) => ({ type: 'bytes', logicalType: 'decimal', precision })

test.each([
  [decimal(9), 'number'],
  [decimal(38), 'number | string'],
  [{ type: 'fixed', name: 'Id', size: 16, logicalType: 'uuid' }, 'string'],
  [['null', 'int', 'long'], 'null | number'],
  [['string', { type: 'enum', name: 'E', symbols: ['A'] }], 'string | "A" | { "E": "A" }'],
  [
    [avroRecord('a.B', { n: 'int' }), avroRecord('C', {})],
    '({ $type?: "a.B" } & { n: number }) | ({ $type?: "C" } & {})',
  ],
])('the Avro type %j is %s', (definition, expected) => {
  expect(typeOfSchema({ flavour: 'Avro', definition: JSON.stringify(definition) })).toBe(expected)
})
