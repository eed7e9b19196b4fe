import rhea from 'rhea'
import { expect, test } from 'vitest'
import { arrivalOf } from './messages.ts'

const received = (sent: object) => arrivalOf(rhea.message.decode(rhea.message.encode(sent)), undefined)

test('a long property keeps every digit', () => {
  const long = (hex: string) => rhea.types.wrap_long(Buffer.from(hex, 'hex'))
  const application_properties = { nanos: long('18f4a1b2c3d4e5f6'), least: long('8000000000000000'), small: 7 }
  expect(received({ body: '{}', application_properties }).headers).toEqual({
    nanos: String(0x18f4a1b2c3d4e5f6n),
    least: '-9223372036854775808',
    small: '7',
  })
})

test('the dead letter of a map or a stream has all of it', () => {
  expect(received({ body: { content: 'a', host: 'b' } }).payload).toBe('{"content":"a","host":"b"}')
  expect(received({ body: rhea.message.sequence_section(['a', 1]) }).payload).toBe('["a",1]')
})
