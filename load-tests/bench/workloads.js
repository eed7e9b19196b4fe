// The events, and what each policy must make of them. k6 loads this file too, so it imports nothing.
const HEADERS = { name: 'Sale', version: '0.0.1', nameSpace: 'org.example.bench', source: 'till', target: 'pdpa' }
const ITEMS = ['fuel', 'bread', 'tyres']

/** The branches take turns, and are the counter's keys. */
export const fieldsOf = (id, keys) => ({
  id,
  time: 1_700_000_000_000 + id,
  branch: `branch-${id % keys}`,
  item: ITEMS[id % ITEMS.length],
  amount: ((id * 7919) % 100_000) / 100,
})

export const sale = (id, keys) => ({ ...HEADERS, ...fieldsOf(id, keys) })

const isAllowed = ({ item, amount }) => amount <= (item === 'fuel' ? 100 : 500)

/** What a baseline does that only copies. A policy adds the field `adds`, whose right value is `answer(sale)`. */
export const COPY = { name: 'copy', keys: 1000 }

export const ONE_STATE = {
  name: 'one state',
  model: 'one-state',
  keys: 1000,
  adds: { name: 'allowed', type: 'boolean' },
  answer: isAllowed,
}

export const FOUR_STATES = {
  name: 'four states',
  model: 'four-states',
  keys: 1000,
  adds: { name: 'action', type: 'string' },
  answer: (event) => (isAllowed(event) ? 'accept' : 'refer'),
}

export const counter = (keys, name = `${keys} keys`) => ({
  name: `counter, ${name}`,
  model: 'counter',
  keys,
  adds: { name: 'count', type: 'long' },
  answer: ({ id }) => Math.floor(id / keys) + 1,
})

export const COUNTER = counter(1000, '1,000 keys')
export const COUNTERS = [COUNTER, counter(1_000_000, '1 million keys'), counter(1, 'one hot key')]

/** True if the event has its sale's fields and the workload's answer. */
export function isRight(event, { keys, adds, answer }) {
  const sent = fieldsOf(event.id, keys)
  for (const name in sent) if (event[name] !== sent[name]) return false
  return answer === undefined || event[adds.name] === answer(sent)
}
