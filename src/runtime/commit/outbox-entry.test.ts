import { expect, test } from 'vitest'
import { messageId } from '../../carriers/carrier.ts'
import { numberedBlock } from '../../carriers/event-block.ts'
import { decodeEntry, encodeEntry } from './outbox-entry.ts'

test("a file's block of events comes out of the outbox as its events, each with an id", () => {
  const events = ['{"city":"Zürich"}', 'a: 1\nb: 2', '']
  const lines = numberedBlock(events.map((event) => Buffer.byteLength(event)))
  const block = { origin: 'commit', position: 0, nth: 0, payload: Buffer.from(events.join('\n')), block: lines }
  const text = encodeEntry({ messages: [['out', [block]]], deadLetters: [], answered: [] })
  const [[, messages]] = decodeEntry(String(text)).messages
  expect(messages.map(({ payload }) => payload)).toEqual(events)
  expect(new Set(messages.map(messageId)).size).toBe(3)
})
