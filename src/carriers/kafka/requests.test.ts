import { expect, test } from 'vitest'
import { message } from '../../../test/support/carriers.ts'
import { inRequests } from './requests.ts'

test('headers count towards the length of a request', () => {
  const requests = (headers?: Record<string, string>) => inRequests(Array(4).fill({ ...message('{}'), headers }), 1000)
  expect(requests()).toHaveLength(1)
  expect(requests({ tracestate: 'x'.repeat(400) })).toHaveLength(2)
})
