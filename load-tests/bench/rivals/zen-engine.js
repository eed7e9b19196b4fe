// The one-state decision as a decision table. ZEN evaluates on threads of its own, so many events are in flight.
import { createRequire } from 'node:module'
import { transformLines } from './transform.js'

const { ZenEngine } = createRequire(import.meta.url)('@gorules/zen-engine')

const table = {
  hitPolicy: 'first',
  inputs: ['item', 'amount'].map((field) => ({ id: field, name: field, field })),
  outputs: [{ id: 'allowed', name: 'allowed', field: 'allowed' }],
  rules: [
    { _id: 'fuel', item: '"fuel"', amount: '<= 100', allowed: 'true' },
    { _id: 'other', item: '!= "fuel"', amount: '<= 500', allowed: 'true' },
    { _id: 'rest', item: '', amount: '', allowed: 'false' },
  ],
}
const decision = new ZenEngine().createDecision({
  nodes: [
    { id: 'sale', name: 'sale', type: 'inputNode' },
    { id: 'limits', name: 'limits', type: 'decisionTableNode', content: table },
    { id: 'verdict', name: 'verdict', type: 'outputNode' },
  ],
  edges: [
    { id: 'in', sourceId: 'sale', targetId: 'limits' },
    { id: 'out', sourceId: 'limits', targetId: 'verdict' },
  ],
})

async function decide(line) {
  const sale = JSON.parse(line)
  // Each member costs a crossing into Rust, so it gets only those that it reads.
  const { result } = await decision.evaluate({ item: sale.item, amount: sale.amount })
  sale.allowed = result.allowed
  return JSON.stringify(sale)
}

await transformLines((lines) => Promise.all(lines.map(decide)))
