import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import iconv from 'iconv-lite'
import { expect, test } from 'vitest'
import { textOf } from '../../protocols/events.ts'
import { json } from '../../protocols/json/json.ts'
import { readBatches } from './read.ts'

test('what was read before a file failed still comes, and then the error', async () => {
  async function* failing() {
    yield Buffer.from('{"n":1}\n{"n":2}\n')
    throw new Error('the disk is gone')
  }
  const source = { name: 'events.jsonl', isFile: true, stream: Readable.from(failing(), { highWaterMark: 0 }) }
  const batches = readBatches(source, json.createFramer(), new AbortController().signal)
  expect((await batches.next()).value.records.map(({ payload }) => payload)).toEqual(['{"n":1}', '{"n":2}'])
  await expect(batches.next()).rejects.toThrow(/events.jsonl.*the disk is gone/)
})

test('a pipe that is stopped gives what it has buffered, and marks the event that is cut off', async () => {
  const [stream, stop] = [new Readable({ read() {} }), new AbortController()]
  const batches = readBatches({ name: 'stdin', isFile: false, stream }, json.createFramer(), stop.signal)
  stream.push('{"n":1}\n')
  await batches.next()
  stream.push('{"n":2}\n{"n"')
  stop.abort()
  expect((await batches.next()).value.records).toEqual([{ payload: '{"n":2}', position: 2 }])
  expect((await batches.next()).value.records).toMatchObject([
    { payload: '{"n"', fault: expect.stringContaining('stopped') },
  ])
  expect(await batches.next()).toEqual({ done: true, value: false })
})

async function payloadsIn(bytes: Buffer, { chunkLength = bytes.length, encoding = undefined } = {}) {
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkLength) }, (_, index) =>
    bytes.subarray(index * chunkLength, (index + 1) * chunkLength),
  )
  const source = { name: 'events', stream: Readable.from(chunks) }
  const payloads = []
  for await (const batch of readBatches(source, json.createFramer(), new AbortController().signal, encoding))
    payloads.push(...batch.records.map(({ payload }) => payload))
  return payloads
}

const EVENTS = ['{"a": "é€"}', '{"b": "à"}']
const TEXT = EVENTS.join('\r\n')
const utf16 = (text: string) => Buffer.from(text, 'utf16le')

test.each([
  ['UTF-8', Buffer.from(TEXT), undefined],
  ['UTF-8 with a mark, which beats the setting', Buffer.from(`\uFEFF${TEXT}`), 'latin1'],
  ['files with marks that were joined', Buffer.from(EVENTS.map((event) => `\uFEFF[${event}]\n`).join('')), undefined],
  ['lines that end in CR alone', Buffer.from(`# note\r${EVENTS.join('\r')}\r`), undefined],
  ['UTF-16 with a mark', utf16(`\uFEFF${TEXT}`), undefined],
  ['big-endian UTF-16', utf16(`\uFEFF${TEXT}`).swap16(), undefined],
  ['UTF-16 by the setting', utf16(TEXT), 'UTF-16'],
  ['Windows-1252 by the setting', Buffer.from(TEXT.replace('€', '\x80'), 'latin1'), 'cp1252'],
  ['gzip', gzipSync(utf16(`\uFEFF${TEXT}`)), undefined],
  ['gzipped files that were joined', Buffer.concat(EVENTS.map((event) => gzipSync(`${event}\n`))), undefined],
])('reads %s, wherever the chunks end', async (_, bytes, encoding) => {
  for (const chunkLength of [1, 2, 3, 5, bytes.length])
    expect(await payloadsIn(bytes, { chunkLength, encoding })).toEqual(EVENTS)
})

test.each([
  ['shift_jis', 'ｱ表'],
  ['gbk', '誠'],
  ['big5', '許功'],
])('in %s, the second byte of a character is not taken for a backslash', async (encoding, text) => {
  const events = [`{"a": {"b": "${text}"}}`, `{"c": "${text}\\""}`, '{}']
  const bytes = iconv.encode(`[${events}]`, encoding)
  for (const chunkLength of [1, 2, 3, bytes.length])
    expect(await payloadsIn(bytes, { chunkLength, encoding })).toEqual(events)
})

test('a byte that is not text costs only its record, which keeps it and can be read once its encoding is set', async () => {
  const damaged = Buffer.from('{"c": "Z\xfcrich"}', 'latin1')
  const payloads = await payloadsIn(Buffer.concat([Buffer.from(`${EVENTS[0]}\n`), damaged, Buffer.from(EVENTS[1])]))
  expect(payloads).toEqual([EVENTS[0], new Uint8Array(damaged), EVENTS[1]])
  expect(() => textOf(payloads[1])).toThrow(/not UTF-8 text at column 9; .*"encoding"/)
  expect(textOf(payloads[1], 'windows-1252')).toBe('{"c": "Zürich"}')

  const [half, whole] = await payloadsIn(utf16('\uFEFF{"c": "\uD83D"}\n{"c": "😀"}'))
  expect(() => textOf(half)).toThrow('not UTF-16LE text at column 8')
  expect(whole).toBe('{"c": "😀"}')
})

test.each([
  [utf16(TEXT), /events: cannot read: .*UTF-16 with no byte order mark.*utf-16le/],
  [Buffer.from('PK\x03\x04…'), 'it is zip data'],
  [gzipSync(TEXT).subarray(0, -9), 'its gzip data is cut short'],
])('a file that is not text is refused by its cause (%#)', async (bytes, message) => {
  await expect(payloadsIn(bytes)).rejects.toThrow(message)
})
