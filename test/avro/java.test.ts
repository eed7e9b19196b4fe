// Compares the AVRO protocol with what record.ts recorded of Java's Avro.
import { describe, expect, test } from 'vitest'
import { parseJson } from '../../src/text/json.ts'
import { codec } from '../support/protocols.ts'
import { avroRecord } from '../support/value-types.ts'
import { CASES } from './cases.js'
import stored from './java.json' with { type: 'json' }
import { recordWithJava } from './record.ts'

const recorded = process.env.RECORD_AVRO ? recordWithJava() : stored

describe.each(Object.entries(CASES))('%s', (name, [definition, json]) => {
  const { accepted, written, writtenInBlocks } = recorded[name]
  // A record with one field has the bytes of that field.
  const parameters = { schema: avroRecord('E', { v: definition }) }
  const open = () => codec('AVRO', { E: { v: { flavour: 'Avro', definition } } }, { parameters })

  test('we write the bytes that Java read', async () => {
    expect(Buffer.from(await (await open()).write('E', `{"v":${json}}`)).toString('hex')).toBe(accepted)
  })

  test('we read the bytes that Java wrote', async () => {
    const { read } = await open()
    for (const hex of [written, writtenInBlocks]) {
      const [event] = await read(Buffer.from(hex, 'hex'))
      expect(parseJson(event.slice('E '.length))).toEqual({ v: parseJson(json) })
    }
  })
})
