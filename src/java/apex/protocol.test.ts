import { expect, test } from 'vitest'
import { codec } from '../../../test/support/protocols.ts'
import { TreeMap } from '../collections/tree-map.ts'
import { JavaUuid } from '../values/uuid.ts'
import { APEX_EVENT_PACKAGE, ApexEvent, ApexEventList, eventHeaders } from './apex-event.ts'

const LIST = `${APEX_EVENT_PACKAGE}.ApexEventList`
const EVENTS = {
  Batch: { events: LIST, 'more?': LIST, 'note?': 'String' },
  Tick: { count: 'Long' },
  Tock: {},
  Any: { value: 'Object' },
}

const built = (name: string, fields = {}) =>
  new ApexEvent(eventHeaders([name, '0.0.1', 'test', '', '']), Object.entries(fields))

async function loop(name: string, values: unknown[], options = {}) {
  const { event, encode, decode, read } = await codec('APEX', EVENTS, options)
  const payload = await encode({ ...event(name, {}), values })
  return { decode: () => decode(payload), read: () => read(payload) }
}

test('values keep their Java types', async () => {
  const id = new JavaUuid('123e4567-e89b-12d3-a456-426614174000')
  const [{ values }] = await (await loop('Any', [new TreeMap([['id', id]])])).decode()
  expect(values[0]).toBeInstanceOf(TreeMap)
  expect(values[0].get('id')).toBeInstanceOf(JavaUuid)
})

test('lists of events stand for their events, each of which meets the filter', async () => {
  const lists = [new ApexEventList([built('Tick', { count: '7' }), built('Any')]), new ApexEventList([built('Tock')])]
  const { read } = await loop('Batch', lists, { admitted: ['Tick', 'Tock'] })
  expect(await read()).toEqual(['Tick {"count":7}', undefined, 'Tock {}'])
})

test('an empty list gives no events, but an event with no fields is kept', async () => {
  expect(await (await loop('Batch', [new ApexEventList()])).read()).toEqual([])
  expect(await (await loop('Tock', [])).read()).toEqual(['Tock {}'])
})

test.each([
  [[built('Tock')], 'a note', 'event "Batch" has both lists of events and other fields'],
  [['text'], null, 'a list in event "Batch" holds "text", which is not an ApexEvent'],
  [[built('Tick', { cuont: 1 })], null, 'event "Tick" has no field "cuont"; did you mean "count"?'],
  [[built('Tick')], null, 'event "Tick" lacks the field "count"'],
])('a faulty list is explained: %#', async (items, note, message) => {
  const { read } = await loop('Batch', [new ApexEventList(items), undefined, note])
  await expect(read()).rejects.toMatchObject({ code: 'bad-event', message })
})
