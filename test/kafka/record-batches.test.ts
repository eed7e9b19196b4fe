// Our reader and writer of record batches, against Kafka's own. One Java process serves all the tests.
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { crc32c } from '@node-rs/crc32'
import fc from 'fast-check'
import { beforeAll, expect, test } from 'vitest'
import { kafkaJars, LIGHT_JVM } from '../../scripts/services/kafka.js'
import { messageId } from '../../src/carriers/carrier.ts'
import { COLUMNS } from '../../src/carriers/event-block.ts'
import '../../src/carriers/kafka/client.ts'
import { rawRecords } from '../../src/carriers/kafka/driver.ts'
import { internal } from '../../src/carriers/kafka/kafkajs/load.ts'
import { parcelIn } from '../../src/carriers/kafka/kafkajs/mend.ts'
import { HEAD } from '../../src/carriers/kafka/record-batch/format.ts'
import { layOut } from '../../src/carriers/kafka/record-batch/partition.ts'
import { isCurrentFormat, readBatches } from '../../src/carriers/kafka/record-batch/read.ts'
import { message } from '../support/carriers.ts'
import { ROOT } from '../support/cli.ts'
import { anyBytes, NO_PRODUCER } from '../support/record-blocks.ts'
import { describeWith } from '../support/services.ts'

const [SEEDS, NOW] = [250, 1_700_000_000_000]

const base64 = (content) => (content === null ? null : Buffer.from(content).toString('base64'))

/** As RecordBatches.java prints a record. */
const row = ({ offset, timestamp, key, value, headers }) => [
  ...[offset, timestamp, base64(key), base64(value)],
  headers.map(([name, content]) => [name, base64(content)]),
]

/** Fetches through kafkajs, from a connection that answers with these batches. */
async function fetchThroughKafkajs(bytes: Buffer, from: number, aborted: string[][]) {
  const Encoder = internal('protocol/encoder')
  const answer = new Encoder().writeInt32(0).writeInt32(1).writeString('topic').writeInt32(1)
  answer.writeInt32(0).writeInt16(0).writeInt64(0).writeInt64(0).writeInt32(aborted.length)
  for (const number of aborted.flat()) answer.writeInt64(number)
  answer.writeBytes(bytes)
  const connectionPool = { connectionTimeout: 0, send: ({ response }) => response.decode(answer.buffer) }
  const broker = new (internal('broker'))({ connectionPool, logger: { namespace() {} } })
  broker.lookupRequest = (_, versions) => versions.protocol({ version: 4 })
  const partitions = [{ partition: 0, fetchOffset: String(from), maxBytes: 1 }]
  const { responses } = await broker.fetch({ topics: [{ topic: 'topic', partitions }] })
  return parcelIn(responses[0].partitions[0]) ?? { parts: [], next: from }
}

/** The whole batches of a fetch, in any format. */
function batchesIn(bytes: Buffer): Buffer[] {
  const end = bytes.length < HEAD.leaderEpoch ? Infinity : HEAD.leaderEpoch + bytes.readInt32BE(HEAD.length)
  return end > bytes.length ? [] : [bytes.subarray(0, end), ...batchesIn(bytes.subarray(end))]
}

function withChecksum(batch: Buffer) {
  batch.writeUInt32BE(crc32c(batch.subarray(HEAD.attributes)), HEAD.checksum)
  return batch
}

const content = fc.oneof(anyBytes, fc.string({ unit: 'binary' }), fc.constant('é'.repeat(9000)))

/** Each gives what to send, and the records that it stands for. */
const plainRecord = fc
  .record({
    key: fc.option(content),
    value: fc.option(content),
    headers: fc.dictionary(fc.string({ unit: 'binary' }), fc.array(fc.option(anyBytes), { maxLength: 2 }), {
      maxKeys: 3,
    }),
    timestamp: fc.option(fc.integer({ min: 0, max: 4 * NOW }), { nil: undefined }),
  })
  .map((sent) => {
    const headers = Object.entries(sent.headers).flatMap(([name, values]) => values.map((value) => [name, value]))
    return { sent, records: [{ ...sent, headers, timestamp: sent.timestamp ?? NOW }] }
  })

const block = fc
  .record({
    origin: fc.string({ maxLength: 70, size: 'max' }),
    position: fc.constantFrom(0, 95, 2 ** 31 - 3, 10 ** 15 - 2),
    /** Undefined if each event has its own. */
    commonKey: fc.constantFrom(undefined, undefined, null, '', 'für alle'),
    events: fc.array(fc.record({ value: anyBytes, key: fc.option(anyBytes), delta: fc.nat(9), nth: fc.nat(120) }), {
      minLength: 1,
      maxLength: 80,
      size: 'max',
    }),
  })
  .map(({ origin, position, commonKey, events }) => {
    const index = new Int32Array(events.length * COLUMNS)
    index.set(events.flatMap(({ value, key, delta, nth }) => [value.length, key?.length ?? -1, delta, nth]))
    const keys = commonKey === undefined ? Buffer.concat(events.flatMap(({ key }) => key ?? [])) : undefined
    const payload = Buffer.concat(events.flatMap(({ value }) => [Buffer.from('\n'), value])).subarray(1)
    const records = events.map(({ value, key, delta, nth }) => {
      const headers = [['pdpa-id', messageId({ origin, position: position + delta, nth })]]
      return { key: keys ? key : commonKey, value, headers, timestamp: NOW }
    })
    const whole = message(payload, { origin, position, key: commonKey ?? undefined, block: { index, keys } })
    return { sent: { events: whole, value: null }, records }
  })

const request = fc.record({
  items: fc.array(fc.oneof({ arbitrary: plainRecord, weight: 4 }, block), { minLength: 1 }),
  partitionCount: fc.integer({ min: 1, max: 7 }),
  spread: fc.nat(),
  codec: fc.constantFrom(0, 1),
  producer: fc.option(
    fc.record({
      id: fc.bigInt(0n, 2n ** 63n - 1n),
      epoch: fc.nat(2 ** 15 - 1),
      firstSequence: fc.nat(),
      transactional: fc.boolean(),
    }),
    { nil: NO_PRODUCER },
  ),
})

/** A batch for each partition that the request has records for, and what Java should find in it. */
function write({ items, partitionCount, spread, codec, producer }) {
  const outgoing = items.map(({ sent }) => ({ ...sent, spread }))
  const { batches, partitions } = layOut(outgoing, partitionCount, NOW)
  const all = items.flatMap(({ records }) => records)
  expect(partitions).toHaveLength(all.length)
  expect(partitions.filter((at, index) => all[index].key === null && at !== spread % partitionCount)).toEqual([])
  return Object.entries(batches).map(async ([partition, writer]) => {
    const records = all.filter((_, index) => partitions[index] === Number(partition))
    // A request that is repeated has the same batch finished again.
    await writer.finish({ id: 1n, epoch: 1, firstSequence: 1, transactional: true }, codec)
    const bytes = await writer.finish(producer, codec)
    const expected = {
      records: records.map((record, offset) => row({ ...record, offset })),
      partitionsOfKeys: records.some(({ key }) => key !== null) ? [Number(partition)] : [],
      producer: { ...producer, id: String(producer.id) },
      size: bytes.length,
      codec,
      lastOffset: records.length - 1,
      maxTimestamp: Math.max(...records.map(({ timestamp }) => timestamp)),
    }
    return { bytes: base64(bytes), partitions: partitionCount, expected }
  })
}

describeWith(['kafka'], 'record batches', () => {
  let [written, readByJava, fetches, batches] = [[], [], [], []]

  beforeAll(async () => {
    written = await Promise.all(fc.sample(request, { seed: 1, numRuns: 60 }).flatMap(write))
    const input = JSON.stringify({ seeds: SEEDS, batches: written.map(({ expected: _, ...batch }) => batch) })
    const args = [...LIGHT_JVM, '-cp', kafkaJars(), join(ROOT, 'test/kafka/RecordBatches.java')]
    const output = JSON.parse(
      execFileSync('java', args, { input, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 28 }),
    )
    readByJava = output.batches
    fetches = output.fetches.map((fetch) => ({ ...fetch, bytes: Buffer.from(fetch.bytes, 'base64') }))
    batches = fetches.flatMap(({ bytes }) => batchesIn(bytes))
  })

  test("that we write are read by Kafka's client as they were meant, and each key is in its partition", () => {
    expect(readByJava).toHaveLength(written.length)
    for (const [index, { expected }] of written.entries()) expect(readByJava[index], `batch ${index}`).toEqual(expected)
  })

  test('that Kafka has written for these tests have every format and compression', () => {
    const kindOf = (batch) => `${batch[HEAD.magic]} ${batch[isCurrentFormat(batch) ? HEAD.attributes + 1 : 17] & 7}`
    // The two older formats have no zstd.
    expect(new Set(batches.map(kindOf)).size).toBe(4 + 4 + 5)
  })

  test("give the records that Kafka's consumer gives, and the same offset to fetch next", async () => {
    for (const [seed, { bytes, from, aborted, records, next }] of fetches.entries()) {
      const ours = { records: [], next: from }
      // A fetch is read up to where its format changes, and a broker would then be asked for the rest.
      const current = batchesIn(bytes).find(isCurrentFormat)
      const change = current ? current.byteOffset - bytes.byteOffset : 0
      for (const rest of change > 0 ? [bytes, bytes.subarray(change)] : [bytes]) {
        const fetched = await fetchThroughKafkajs(rest, ours.next, aborted)
        ours.records.push(...fetched.parts.flatMap(rawRecords).map(row))
        ours.next = fetched.next
      }
      expect(ours, `seed ${seed}`).toEqual({ records, next })
    }
  })

  test('that are damaged become a fault with their bytes, and are passed', async () => {
    const batch = batches.find((one) => isCurrentFormat(one) && one.length > 200 && one.length < 400)
    const { next } = await readBatches(batch, 0, [])
    for (let at = HEAD.checksum; at < batch.length; at++) {
      if (at >= HEAD.lastOffsetDelta && at < HEAD.firstTimestamp) continue
      const value = Buffer.from(batch)
      value[at] ^= 0x20
      const fetched = await readBatches(value, 0, [])
      const [[record]] = fetched.parts
      expect([record.fault, value.equals(record.value), fetched.next]).toEqual([
        expect.stringContaining('its checksum is wrong'),
        true,
        next,
      ])
    }
  })

  test('that are mutated or cut short, even under a right checksum, give a fault or records within themselves', async () => {
    const small = batches.filter((batch) => isCurrentFormat(batch) && batch.length < 600)
    const patch = fc.oneof(
      fc.uint8Array({ minLength: 1, maxLength: 4 }),
      fc
        .constantFrom('ffffff7f', '7fffffff', 'ffffffec', 'ffffffffff7f', '80'.repeat(200))
        .map((hex) => Buffer.from(hex, 'hex')),
    )
    const place = fc.oneof(
      fc.constantFrom(HEAD.length, HEAD.count),
      fc.integer({ min: HEAD.end, max: 80 }),
      fc.nat(600),
    )
    const mutations = fc.array(fc.tuple(place, patch), { maxLength: 2 })
    const outcomes = new Set()
    const property = fc.asyncProperty(
      fc.nat(),
      mutations,
      fc.option(fc.nat(), { freq: 2 }),
      async (nth, edits, cut) => {
        const whole = small[nth % small.length]
        const batch = Buffer.from(whole.subarray(0, cut === null ? undefined : HEAD.end + (cut % whole.length)))
        batch.writeInt32BE(batch.length - HEAD.leaderEpoch, HEAD.length)
        for (const [at, bytes] of edits)
          Buffer.from(bytes).copy(
            batch,
            HEAD.length + (((at - HEAD.length + 600) % 600) % (batch.length - HEAD.length)),
          )
        const { parts, next } = await readBatches(withChecksum(batch), 0, [])
        let before = Number(batch.readBigInt64BE(HEAD.firstOffset)) - 1
        for (const part of parts) {
          outcomes.add(Array.isArray(part) ? 'fault' : 'records')
          if (Array.isArray(part)) continue
          const { length } = part.data.bytes
          expect(part.data.ranges.every((number) => number >= -1 && number <= length)).toBe(true)
          for (const { position } of part) {
            expect(position > before && position < next).toBe(true)
            before = position
          }
        }
      },
    )
    await fc.assert(property, { seed: 1, numRuns: 3000 })
    expect(outcomes.size).toBe(2)
  })
})
