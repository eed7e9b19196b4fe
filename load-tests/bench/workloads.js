// The events, and what each policy must make of them. k6 loads this file too, so it imports nothing.
// A workload's `model` adds the field `adds` to each sale that `passes`, and its right value is `answer(sale)`.
const HEADERS = { name: 'Sale', version: '0.0.1', nameSpace: 'org.example.bench', source: 'till', target: 'pdpa' }
const ITEMS = ['fuel', 'bread', 'tyres']

/** A sale as the YAML policies take it: some 70 bytes of JSON. The branches take turns, and are the keys. */
export const fieldsOf = (id, keys) => ({
  id,
  branch: `branch-${id % keys}`,
  item: ITEMS[id % ITEMS.length],
  amount: ((id * 7919) % 100_000) / 100,
})

/** A sale as APEX's models take it. */
export const sale = (id, keys) => ({ ...HEADERS, time: 1_700_000_000_000 + id, ...fieldsOf(id, keys) })

export const hasHeaders = ({ model }) => model.endsWith('.apex')

const isAllowed = ({ item, amount }) => amount <= (item === 'fuel' ? 100 : 500)

/** What a baseline does that only copies. */
export const COPY = { keys: 1000 }

export const ONE_STATE = { name: 'one state', model: 'one-state.apex', keys: 1000, adds: 'allowed', answer: isAllowed }

export const FOUR_STATES = {
  name: 'four states',
  model: 'four-states.apex',
  keys: 1000,
  adds: 'action',
  answer: (event) => (isAllowed(event) ? 'accept' : 'refer'),
}

export const counter = (keys) => ({
  name: 'count',
  model: 'count.yaml',
  keys,
  adds: 'count',
  answer: ({ id }) => Math.floor(id / keys) + 1,
})

export const COUNTER = counter(1000)

export const heartbeat = (keys, others = 0) => ({
  name: 'heartbeat',
  model: 'heartbeat.yaml',
  parameters: { others },
  keys,
  adds: 'known',
  answer: ({ id }) => id >= keys,
})

export const FILTER = {
  name: 'filter',
  model: 'filter.yaml',
  keys: 1000,
  passes: ({ amount }) => amount >= 500,
  adds: 'cents',
  answer: ({ amount }) => Math.round(amount * 100),
}

export const appender = (length) => ({
  name: `appending to ${length} sales`,
  model: 'append.yaml',
  parameters: { length },
  keys: 1000,
  adds: 'dropped',
  answer: ({ id }) => Math.max(-1, id - length),
})

export const isAnswered = (id, { keys, passes }) => passes === undefined || passes(fieldsOf(id, keys))

/** True if the event has its sale's fields and the workload's answer. */
export function isRight(event, { keys, adds, answer }) {
  const sent = fieldsOf(event.id, keys)
  for (const name in sent) if (event[name] !== sent[name]) return false
  return answer === undefined || event[adds] === answer(sent)
}
