import fc from 'fast-check'
import { expect, test } from 'vitest'
import { anyBytes, anyRecords, blockOf } from '../../../test/support/record-blocks.ts'
import { messageId } from '../../carriers/carrier.ts'
import { apart, cutBlock } from '../../carriers/event-block.ts'
import { payloadToJson } from '../../text/payload.ts'
import { Emitter } from '../thread/emitter.ts'
import { effectsOf, sourcesOf } from './effects.ts'
import { decodeEntry, encodeEntry } from './outbox-entry.ts'

const OUTPUTS = ['handler', 'input', 'field'].map((key) => ({ name: `by-${key}`, key, takes: 'blocks' }))
const ROUTE = { policy: 'policy', lane: 'topic/0', outputs: OUTPUTS }
const TRACEPARENT = `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`

/** Each event is that of a record, for an output. */
function passOf(count: number, events) {
  const emitter = new Emitter(OUTPUTS.length)
  for (const { source, output, bytes } of events.toSorted((a, b) => (a.source % count) - (b.source % count))) {
    const writer = emitter.open(output)
    for (const byte of bytes) writer.byte(byte)
    emitter.close(output, source % count, 0)
  }
  return { emitted: emitter.finish(), rejections: [] }
}

const effectsFor = (pass, records) =>
  effectsOf(pass, { input: 'in', records, identity: 'id' }, sourcesOf(pass, records, 'commit', 0), ROUTE, 'commit')
    .effects

const toJson = (payload) => payload && payloadToJson(payload)

/** All that an output which takes blocks asks of a message. */
const asSent = ({ messages }, open = (message) => [message]) =>
  messages.map(([output, list]) => [
    output,
    list.flatMap(open).map((one) => [messageId(one), toJson(one.payload), toJson(one.key), one.lane, one.headers]),
  ])

test('the decisions that happen to be sampled change no id of an output', async () => {
  const records = await blockOf([{ key: null, value: Buffer.from('{}'), headers: [], timestamp: 0, offset: 0 }])
  const ids = (written: number[], takes?: 'blocks') => {
    const emitter = new Emitter(2)
    for (const output of written) emitter.open(output).byte(0x31) ?? emitter.close(output, 0, 0)
    const pass = { emitted: emitter.finish(), rejections: [] }
    const route = {
      ...ROUTE,
      outputs: [
        { name: 'out', key: 'input', takes },
        { name: 'log', key: 'input', isLog: true },
      ],
    }
    const { effects } = effectsOf(
      pass,
      { input: 'in', records },
      sourcesOf(pass, records, 'commit', 0),
      route,
      'commit',
    )
    return effects.messages[0][1].flatMap(apart).map(({ nth }) => nth)
  }
  for (const takes of [undefined, 'blocks'] as const)
    expect([ids([0, 1, 0, 1], takes), ids([0, 0, 1], takes)]).toEqual([
      [0, 1],
      [0, 1],
    ])
})

test('a block has the messages that its records would lead to one by one, also when it is cut or stored', async () => {
  const event = fc.record({ source: fc.nat(20), output: fc.nat(OUTPUTS.length - 1), bytes: anyBytes })
  const records = anyRecords({ minLength: 1, gaps: [...Array(30).fill(1), 90, 2 ** 31] })
  let blocks = 0
  const property = fc.asyncProperty(
    records,
    fc.array(event, { size: 'medium' }),
    fc.nat(300),
    async (list, events, limit) => {
      const [block, pass] = [await blockOf(list), passOf(list.length, events)]
      const [inBlocks, expected] = [effectsFor(pass, block), asSent(effectsFor(pass, [...block]))]
      if (inBlocks.messages.some(([, [first]]) => first.block)) blocks++
      const cut = (message) => cutBlock(message, (count, bytes) => count + bytes > limit)
      const inParts = { ...inBlocks, messages: inBlocks.messages.map(([output, all]) => [output, all.flatMap(cut)]) }

      for (const effects of [inBlocks, inParts]) {
        expect(asSent(effects, apart)).toEqual(expected)
        if (events.length > 0) expect(asSent(decodeEntry(String(encodeEntry(effects))))).toEqual(expected)
      }
    },
  )
  await fc.assert(property, { seed: 1, numRuns: 100 })
  expect(blocks).toBeGreaterThan(50)
})

test.each(['traceparent', 'TraceParent'])('the events of a block with a %s header carry it on', async (name) => {
  const record = { key: null, value: null, timestamp: 0 }
  const block = await blockOf([
    { ...record, offset: 0, headers: [] },
    { ...record, offset: 1, headers: [[name, Buffer.from(TRACEPARENT)]] },
  ])
  const pass = passOf(
    2,
    [0, 1].map((source) => ({ source, output: 0, bytes: [1] })),
  )
  const [[, messages]] = effectsFor(pass, block).messages
  expect(messages.map(({ headers }) => headers)).toEqual([undefined, { traceparent: TRACEPARENT }])
})
