import { expect, test } from 'vitest'
import { diagnose, startEngine } from '../../../test/support/engine.ts'
import { decodeItem, encodeItem } from '../../values/item-codec.ts'
import '../stored-forms.ts'

const DECIMAL = 'java.math.BigDecimal'

test('a field keeps all its digits through logic', async () => {
  const { run } = await startEngine({
    in: { price: DECIMAL, count: 'java.math.BigInteger' },
    out: { total: DECIMAL, whole: 'Long', rough: 'Double' },
    logic: `var total = executor.inFields.get('price').multiply(new java.math.BigDecimal(executor.inFields.get('count')))
      for each (var name in ['total', 'whole', 'rough']) executor.outFields.put(name, total)
      true`,
  })
  const { lines, errors } = await run(
    '{"price": 0.10, "count": 90071992547409935}',
    '{"price": 1e999999999, "count": 1}',
  )
  expect(lines[0]).toContain('"rough":9.007199254740994E15,"total":9007199254740993.50,"whole":9007199254740993')
  expect(errors).toEqual([expect.stringContaining('more than 1000 digits')])
})

test.each([
  '["java.math.BigDecimal","-1.50E+7"]',
  '["java.math.BigInteger","123456789012345678901234567890"]',
  '["java.math.RoundingMode","HALF_UP"]',
  '["com.google.gson.JsonObject","{\\"b\\":1.10,\\"1\\":[null]}"]',
])('%s is stored as it was read', (stored) => expect(encodeItem(decodeItem(stored))).toBe(stored))

test.each([
  ['java.math.BigInteger.probablePrime(8, null)', '"probablePrime" of java.math.BigInteger'],
  ['new java.text.DecimalFormat("0").toPattern()', '"toPattern" of java.text.DecimalFormat'],
  ['java.util.stream.Collectors.teeing()', '"teeing" of java.util.stream.Collectors'],
  ['new com.google.gson.GsonBuilder().setDateFormat("y")', '"setDateFormat" of com.google.gson.GsonBuilder'],
])('%s is refused by name', async (call, name) => {
  expect(await diagnose({ logic: `${call}; true` })).toMatchObject([
    { severity: 'error', message: expect.stringContaining(name) },
  ])
})
