import { expect, test } from 'vitest'
import { parseTime } from './times.ts'

test.each([
  'T08:00:00Z',
  'T08:00:00+0000',
  'T09:00+01',
  ' 13:30:00 +0530',
  'T07:00:00,0-01:00',
  ' 08:00:00 UTC',
  'T08:00',
])('2025-03-01%s is eight in UTC', (time) => expect(parseTime(`2025-03-01${time}`)).toBe(Date.UTC(2025, 2, 1, 8)))

test.each(['2025-02-30', '01/03/2025', '2025-03-01 08:00 CET'])('%s is no time', (text) => {
  expect(parseTime(text)).toBeUndefined()
})
