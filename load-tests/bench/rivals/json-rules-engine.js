// The one-state decision as one rule. The engine does no I/O here, so events gain nothing by overlapping.
import { createRequire } from 'node:module'
import { transformLines } from './transform.js'

const { Engine } = createRequire(import.meta.url)('json-rules-engine')

const within = (operator, limit) => ({
  all: [
    { fact: 'item', operator, value: 'fuel' },
    { fact: 'amount', operator: 'lessThanInclusive', value: limit },
  ],
})
const engine = new Engine([
  { conditions: { any: [within('equal', 100), within('notEqual', 500)] }, event: { type: 'allowed' } },
])

await transformLines(async (lines) => {
  const verdicts = []
  for (const line of lines) {
    const sale = JSON.parse(line)
    const { events } = await engine.run({ item: sale.item, amount: sale.amount })
    sale.allowed = events.length > 0
    verdicts.push(JSON.stringify(sale))
  }
  return verdicts
})
