import { expect, test } from 'vitest'
import { progressLine } from './progress.ts'

test('the line adds up all files, and estimates the time left', () => {
  const files = [
    { size: 300, bytes: 100, records: 20_000 },
    { size: 100, bytes: 0, records: 0 },
  ]
  expect(progressLine(files, 4)).toBe('25%  20,000 events, 5,000/s, 12 s left')
})

test('a pipe has no share', () => {
  expect(progressLine([{ size: 0, bytes: 100, records: 10 }], 2)).toBe('10 events, 5/s')
})
