import { Readable } from 'node:stream'
import { expect, test } from 'vitest'
import { json } from '../../protocols/json/json.ts'
import { readBatches } from './read.ts'

test('what was read before a file failed still comes, and then the error', async () => {
  async function* failing() {
    yield Buffer.from('{"n":1}\n{"n":2}\n')
    throw new Error('the disk is gone')
  }
  const source = { name: 'events.jsonl', stamp: 'a file', stream: Readable.from(failing(), { highWaterMark: 0 }) }
  const batches = readBatches(source, json.createFramer(), new AbortController().signal)
  expect((await batches.next()).value.map(({ payload }) => payload)).toEqual(['{"n":1}', '{"n":2}'])
  await expect(batches.next()).rejects.toThrow(/events.jsonl.*the disk is gone/)
})
