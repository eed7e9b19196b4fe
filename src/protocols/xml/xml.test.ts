import { expect, test } from 'vitest'
import { codec } from '../../../test/support/protocols.ts'
import { createXmlFramer } from './frame.ts'

const EVENTS = { Alarm: { host: 'String', 'count?': 'Integer' } }
const alarm = (inside: string) => `<xmlApexEvent><name>Alarm</name>${inside}</xmlApexEvent>`
const data = (key: string, value: string) => `<data><key>${key}</key><value>${value}</value></data>`

test("an output has APEX's elements", async () => {
  expect(await (await codec('XML', EVENTS)).write('Alarm', { host: 'a&b', count: null })).toBe(
    `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<xmlApexEvent xmlns="http://www.onap.org/policy/apex-pdp/apexevent">
    <name>Alarm</name>
    <version>0.0.1</version>
    <nameSpace>test</nameSpace>
    <source>here</source>
    <target>there</target>
    <data>
        <key>count</key>
        <value></value>
    </data>
    <data>
        <key>host</key>
        <value>a&amp;b</value>
    </data>
</xmlApexEvent>`,
  )
})

test('prefixes, CDATA and the space around a number do not matter', async () => {
  const xml = alarm(data('host', '<![CDATA[<a>]]> ') + data('count', '\n 5\n')).replace(/<(\/?)(?=[xndkv])/g, '<$1p:')
  expect(await (await codec('XML', EVENTS)).read(xml)).toEqual(['Alarm {"count":5,"host":"<a> "}'])
})

test("without headers, the root's children are the fields", async () => {
  const { read } = await codec('XML', EVENTS, { headers: false, eventNames: ['Alarm'] })
  expect(await read('<any><host>a</host><other><b/></other></any>')).toEqual(['Alarm {"host":"a"}'])
})

test.each([
  [`<!DOCTYPE x [<!ENTITY a "b">]>${alarm(data('host', '&a;'))}`, 'an event may not have a DOCTYPE'],
  [alarm(data('host', '&a;')), 'the event is not XML: undefined entity at line 1'],
  ['<Alarm/>', 'the root element is <Alarm>, not <xmlApexEvent>'],
  [alarm(''), 'event "Alarm" lacks the field "host"'],
  [alarm('<data><key>host</key></data>'), 'a <data> element needs one <key> and one <value>'],
  [alarm(data('host', '<b/>')), 'field "host" of event "Alarm": it holds the element <b>'],
  [alarm(data('host', 'a') + data('count', 'many')), 'field "count" of event "Alarm": "many"'],
])('refused: %s', async (xml, problem) => {
  const refusal = { code: 'bad-event', message: expect.stringContaining(problem) }
  await expect((await codec('XML', EVENTS)).read(xml)).rejects.toMatchObject(refusal)
})

test('a character that XML cannot hold is refused', async () => {
  await expect((await codec('XML', EVENTS)).write('Alarm', { host: '\x1b' })).rejects.toThrow('the character U+001B')
})

test('an event in a file ends with its root, and a broken one harms no other', () => {
  const declaration = '<?xml version="1.0"?>'
  const events = [
    `${declaration}\n<a b="/>"><!-- </a> --><![CDATA[</a>${declaration}]]></a>`,
    '<b/>',
    'stray text\n',
    `${declaration}<c><cut of="\n`,
    `${declaration}<d></d>`,
  ]
  const frames = createXmlFramer()(`<!-- note -->\n${events.join('')}`)
  expect(frames.map(({ payload }) => payload)).toEqual(events)
  expect(frames.map(({ position }) => position)).toEqual([2, 3, 3, 4, 5])
})
