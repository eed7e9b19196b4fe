import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { diagnose, startEngine } from '../../../test/support/engine.ts'
import { valueType } from '../../../test/support/value-types.ts'
import { decodeItem, encodeItem } from '../item-codec.ts'

const draft = (name: string) =>
  name.startsWith('0') ? `http://json-schema.org/draft-${name}/schema#` : `https://json-schema.org/draft/${name}/schema`
const json = (definition: object, name = '07') => valueType('Json', { $schema: draft(name), ...definition })

const ORDER = {
  type: 'object',
  required: ['id'],
  properties: {
    id: { type: 'integer' },
    note: { type: 'string' },
    lines: { type: 'array', items: { properties: { 'unit/price': { type: 'number' } } } },
  },
}

describe('validation', () => {
  test.each([
    ['04', { minimum: 1, exclusiveMinimum: true }, '2', '1'],
    ['04', { definitions: { n: { id: '#n', type: 'integer' } }, items: { $ref: '#n' } }, '[1]', '["a"]'],
    ['06', { exclusiveMinimum: 1 }, '2', '1'],
    ['07', { id: 'old', 'x-vendor': 1, type: 'string', format: 'unheard-of' }, '"a"', '1'],
    ['07', { format: 'date-time' }, '"2024-02-29T00:00:00Z"', '"yesterday"'],
    ['07', { pattern: '^a\\-\\_$' }, '"a-_"', '"a"'],
    ['07', { multipleOf: 0.01 }, '0.07', '0.075'],
    ['07', { required: ['toString'] }, '{"toString":1}', '{}'],
    ['07', { $async: true, type: 'string' }, '"a"', '1'],
    ['07', { items: { $id: '#root/a', items: { $id: '#root/a', type: 'string' } } }, '[["a"]]', '[[1]]'],
    ['07', { definitions: { n: { type: 'integer' } }, items: { $ref: '#/definitions/n', minimum: 5 } }, '[1]', '[0.5]'],
    ['2019-09', { dependentRequired: { a: ['b'] } }, '{"a":1,"b":2}', '{"a":1}'],
    ['2020-12', { prefixItems: [{ type: 'string', format: 'email' }] }, '["no address"]', '[1]'],
  ])('draft %s: %j takes %s and refuses %s', async (name, definition, good, bad) => {
    const { read, rewrite } = await json(definition, name)
    expect(rewrite(good)).toBe(good)
    expect(() => read(bad)).toThrow('must')
  })

  test('a fault names its path', async () => {
    const { read } = await json({ ...ORDER, additionalProperties: false })
    expect(() => read('{"id":1,"lines":[{},{"unit/price":"x"}]}')).toThrow('at lines[1]["unit/price"]: must be number')
    expect(() => read('{"id":1,"nte":""}')).toThrow('must NOT have additional properties: "nte"')
  })

  test('null members are dropped, unless the schema needs them', async () => {
    expect((await json(ORDER)).rewrite('{"id":1,"note":null,"more":[null]}')).toBe('{"id":1,"more":[null]}')
    expect((await json({ required: ['end'] })).rewrite('{"end":null}')).toBe('{"end":null}')
  })

  test.each([
    [{ $ref: 'other.json#/a' }, 'which is not in this schema'],
    [{ $schema: draft('03') }, 'unknown draft'],
    [{ type: 'strng' }, 'strng'],
    [{ pattern: '\\Aa\\z' }, 'Invalid regular expression'],
    ['{"type": ', 'the definition is not JSON'],
    ['[]', 'must be an object'],
  ])('%j is reported', async (definition, message) => {
    const [problem] = await diagnose({ in: { x: { flavour: 'Json', definition } }, logic: 'true' })
    expect(problem).toMatchObject({ code: 'bad-schema', message: expect.stringContaining(message) })
  })
})

describe('values', () => {
  test('longs stay exact and odd names stay data', async () => {
    const text = '{"id":9007199254740993,"__proto__":{"a":1},"size":2}'
    expect((await json(ORDER)).rewrite(text)).toBe(text)
  })

  test('any JSON survives an album', async () => {
    const { read, toJson } = await json({})
    const property = fc.property(fc.json({ maxDepth: 3 }), (text) => {
      const pruned = JSON.parse(`[${text}]`, function (_, value) {
        return value === null && !Array.isArray(this) ? undefined : value
      })
      expect(JSON.parse(toJson(decodeItem(encodeItem(read(`[${text}]`)))))).toEqual(pruned)
    })
    fc.assert(property, { seed: 3, numRuns: 200 })
  })

  test('the helper validates text, and writes it indented', async () => {
    const { helper } = await json(ORDER)
    const order = helper.createNewInstance('{"id":1,"lines":[]}')
    expect(helper.marshal2String(order)).toBe('{\n  "id": 1.0,\n  "lines": []\n}')
    expect(String(helper.marshal2Object({ id: 2 }).get('id'))).toBe('2.0')
    expect(() => helper.unmarshal('{}')).toThrow("must have required property 'id'")
    expect(() => helper.marshal2String(helper.createNewInstance())).toThrow("must have required property 'id'")
    expect(() => helper.createNewSubInstance('Line')).toThrow('no named types')
  })

  test('a string stays a string, even if it reads as JSON', async () => {
    const { coerce } = await json({ type: 'string' })
    expect(['5', '{"a":1}', '"q"', '[oops'].map(coerce)).toEqual(['5', '{"a":1}', '"q"', '[oops'])
  })

  test('a policy can store a map that breaks the schema, but not send it', async () => {
    const order = { flavour: 'Json', definition: ORDER }
    const logic = `var album = executor.getContextAlbum("Orders"), order = executor.inFields.get("order");
      if (album.containsKey("last")) executor.outFields.put("last", album.get("last"));
      album.put("last", order);
      order.put("id", order.get("note") == "spoil" ? "none" : order.get("id") + 1);
      true`
    const { run } = await startEngine({ in: { order }, out: { 'last?': order }, albums: { Orders: order }, logic })
    const { outputs, errors } = await run({ order: { id: 1 } }, { order: { id: 5, note: 'spoil' } })
    expect([outputs[1].last, errors]).toEqual([{ id: 2 }, []])
    expect((await run({ order: { id: 9 } })).errors).toEqual([expect.stringContaining('at id: must be integer')])
  })
})
