import { expect, test } from 'vitest'
import { message } from '../../test/support/carriers.ts'
import { messageId } from './carrier.ts'
import { asCloudEvent } from './cloud-events.ts'

test('the structured mode has the bare media type, whatever logic has set, and the data as it was written', () => {
  const bare = { ...message('{"n":12345678901234567890}'), headers: { 'content-type': 'text/plain', own: 'kept' } }
  const { headers, payload } = asCloudEvent(bare, { type: 'a"b' }, { source: undefined, prefix: undefined }, 'Orders')
  expect(headers).toEqual({ 'content-type': 'application/cloudevents+json', own: 'kept' })
  expect(JSON.parse(payload)).toMatchObject({ specversion: '1.0', id: messageId(bare), type: 'a"b' })
  expect(payload).toContain('"data":{"n":12345678901234567890}')
})
