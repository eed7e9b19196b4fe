import fc from 'fast-check'
import { expect, test } from 'vitest'
import { modelWriter } from '../../../test/support/models.ts'
import { Report } from '../../errors/diagnostics.ts'
import { readModel } from '../../model/formats/read-model.ts'
import { linkEvents } from '../../values/events.ts'
import { compileSchemas } from '../../values/schemas.ts'
import { createJsonDecoder } from './decode.ts'
import { withLayouts } from './layouts.ts'

const writer = modelWriter()
writer.event('A', { 's?': 'String', 'n?': 'Long', 'd.x?': 'Double', 'b?': 'Boolean' })
writer.event('B', { s: 'Integer', 'source?': 'String' })
const model = readModel(writer.text(), 'model.apex', new Report())
const events = linkEvents(model.events, await compileSchemas(model.schemas, new Report()))

const NAMES = ['s', 'n', 'd.x', 'dax', 'b', 'name', 'source', 'version']
const VALUES = [
  '1',
  '1.10',
  '-0',
  '1e2',
  '01',
  '9007199254740993',
  '1.',
  'true',
  'null',
  '"7"',
  '"A"',
  '"B"',
  '"0.0.1"',
  '"a b"',
  '"é(.*"',
  '"a\\"b"',
  '"\\u0041"',
  '{}',
  '[1]',
]

test.each([true, false])(
  'an event reads the same with a layout as without, whatever came before it (headers: %s)',
  (headers) => {
    const settings = { parameters: {}, eventNames: ['A'], headers }
    const full = createJsonDecoder(events, settings)
    const outcome = (decode, text: string) => {
      try {
        return decode(text, () => true).map(({ type, values }) => [type.id, values])
      } catch (error) {
        return error.message
      }
    }
    // Events of one stream share their members, and differ in their values.
    const stream = fc
      .tuple(fc.array(fc.constantFrom(...NAMES), { maxLength: 3 }), fc.constantFrom('', ' ', '\n'))
      .chain(([names, gap]) => {
        const members = fc.tuple(
          ...names.map((name) => fc.constantFrom(...VALUES).map((value) => `"${name}":${gap}${value}`)),
        )
        const text = fc
          .tuple(members, fc.constantFrom('', '', '', '\n', 'x'))
          .map(([list, tail]) => `{${gap}${list.join(`,${gap}`)}}${tail}`)
        return fc.array(text, { minLength: 30, maxLength: 60 })
      })

    let shortCuts = 0
    const property = fc.property(stream, (texts) => {
      const fast = withLayouts((payload, admits) => {
        shortCuts--
        return full(payload, admits)
      }, settings)
      shortCuts += texts.length
      expect(texts.map((text) => outcome(fast, text))).toEqual(texts.map((text) => outcome(full, text)))
    })
    fc.assert(property, { seed: 1, numRuns: 400 })
    expect(shortCuts).toBeGreaterThan(500)
  },
)
