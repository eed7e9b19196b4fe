import { Readable } from 'node:stream'
import { expect, test } from 'vitest'
import { readBatches } from '../../src/carriers/file/read.ts'
import { avro } from '../../src/protocols/avro/avro.ts'
import { handler, jsonLines, project } from '../support/cli.ts'
import { codec } from '../support/protocols.ts'
import stored from './containers.json' with { type: 'json' }
import { recordContainers } from './record.ts'

const recorded = process.env.RECORD_AVRO ? recordContainers() : stored
const fileWith = (codec: string) => Buffer.from(recorded[codec], 'base64')
const changed = (file: Buffer, from: string, to: string) =>
  Buffer.from(file.toString('latin1').replace(from, to), 'latin1')

const SALES = [1, 2, 3, 4, 5].map((number) => ({ item: `item ${number}`, price: number / 100 }))
const SAID = SALES.map((sale, index) => `${index + 1}: Sale ${JSON.stringify(sale)}`)

/** A line for each record, and a last one for what ended the file early. */
async function read(file: Buffer, chunkLength = 7) {
  const { read } = await codec('AVRO', { Sale: { item: 'String', price: 'Double' } })
  const chunks = Array.from({ length: Math.ceil(file.length / chunkLength) }, (_, index) =>
    file.subarray(index * chunkLength, (index + 1) * chunkLength),
  )
  const source = { name: 'sales.avro', stream: Readable.from(chunks) }
  const lines: string[] = []
  try {
    for await (const { records } of readBatches(source, avro.createFramer(), new AbortController().signal))
      for (const { position, payload } of records)
        lines.push(`${position}: ${await read(payload).catch(({ message }) => message)}`)
  } catch (error) {
    lines.push(error.message)
  }
  return lines
}

test.each(['null', 'deflate', 'snappy', 'zstandard'])("Java's file with the codec %s is read", async (codec) => {
  for (const chunkLength of [1, 7, 10_000]) expect(await read(fileWith(codec), chunkLength)).toEqual(SAID)
})

test('a corrupt record costs the rest of its block, and the other blocks are read', async () => {
  expect(await read(changed(fileWith('null'), 'item 3', 'item \xff'))).toEqual([
    ...SAID.slice(0, 2),
    '3: a block of Avro records cannot be read: at item: a string is not UTF-8',
    SAID[4],
  ])
})

test.each([
  [() => fileWith('bzip2'), 0, 'its codec "bzip2" is not one of null, deflate, snappy, zstandard'],
  [() => fileWith('deflate').subarray(0, -1), 4, 'the Avro block that starts with record 5 is cut short'],
  [() => fileWith('null').subarray(0, 20), 0, 'its Avro header is cut short'],
  [() => changed(fileWith('snappy'), 'item 3', 'item 9'), 2, 'its checksum is wrong'],
  [() => changed(fileWith('null'), '\x04sixteen', '\x04Sixteen'), 2, "does not end with the file's marker"],
  [() => Buffer.from('{"item": "a"}\n'), 0, 'it is not an Avro container file'],
])('a file that cannot be read to its end says why: %#', async (file, good, message) => {
  expect(await read(file())).toEqual([...SAID.slice(0, good), expect.stringContaining(message)])
})

test('a message that is a container stands for its records', async () => {
  const { read } = await codec('AVRO', { Sale: { item: 'String' } })
  expect(await read(fileWith('snappy'))).toEqual(SALES.map(({ item }) => `Sale {"item":"${item}"}`))
})

test('eval, diff and a FILE input read it', async () => {
  const policy = (logic: string) => {
    const fields = { item: 'string', price: 'number' }
    return JSON.stringify({
      name: 'Sales',
      events: { Sale: fields, Out: fields },
      states: { Only: { in: 'Sale', out: 'Out', logic } },
    })
  }
  const eventProtocolParameters = { eventProtocol: 'AVRO' }
  const app = project('', {
    inputs: { sales: handler('FILE', { fileName: 'sales.avro' }, { headers: false, eventProtocolParameters }) },
    outputs: { out: handler('FILE', { standardIo: true }, { headers: false }) },
    service: { policyModelFileName: 'picky.yaml' },
  })
  app.write('sales.avro', fileWith('zstandard'))
  app.write('more.jsonl', '{"item":"last","price":1}\n')
  app.write('policy.yaml', policy('return'))
  app.write('picky.yaml', policy('return executor.inFields.price !== 0.03'))

  const evaluated = await app.pdpa(['eval', 'policy.yaml', 'sales.avro', 'more.jsonl'])
  expect(jsonLines(evaluated.stdout)).toEqual([...SALES, { item: 'last', price: 1 }])
  const compared = await app.pdpa(['diff', 'policy.yaml', 'picky.yaml', 'sales.avro'])
  expect(compared.stdout).toMatch(/sales.avro:3: an Avro record\n.*1 of 5 decisions differ/s)

  expect(jsonLines((await app.pdpa(['run', '-c', 'config.json'])).stdout)).toEqual(SALES.toSpliced(2, 1))
  expect(jsonLines((await app.pdpa(['dead-letters', 'list'])).stdout)).toMatchObject([{ position: 3 }])
})
