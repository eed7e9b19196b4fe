import fc from 'fast-check'
import { expect, test } from 'vitest'
import { NEVER } from '../../../test/support/carriers.ts'
import { recordingLog } from '../../../test/support/log.ts'
import { createJsonFramer } from '../../protocols/json/frame.ts'
import { xml } from '../../protocols/xml/xml.ts'
import { yaml } from '../../protocols/yaml/yaml.ts'
import { createRecordCutter } from '../../text/cut-records.ts'
import { FilePosition } from './file-position.ts'

/** Starts a reader of each text in turn, which commits up to so many of its events. Gives those of each. */
async function applied(starts: (string | [text: string, most: number])[], createFramer = createJsonFramer) {
  let item: string | undefined
  const all = []
  for (const start of starts) {
    const [text, most] = typeof start === 'string' ? [start, Infinity] : start
    async function* batches() {
      const cut = createRecordCutter(createFramer(), Buffer.from(text), undefined)
      const records = [...cut(Buffer.from(text)), ...cut()]
      while (records.length > 0) yield { records: records.splice(0, 2) }
    }
    const [position, events] = [new FilePosition({ album: 'album', key: 'key' }), []]
    for await (const batch of position.unread({ batches }, item, NEVER, recordingLog())) {
      for (const record of batch.records.slice(0, most - events.length)) {
        const { write, advance } = position.after([record])
        item = write.writes.get('key')
        advance()
        events.push(record.payload)
      }
    }
    all.push(events)
  }
  return all
}

const [A, B, C] = ['{"n":1}', '{"n":"é"}', '{"n":3}']

test.each([
  ['is the same', `${A}\n${B}\n`, `${A}\n${B}\n`, []],
  ['has other line ends, a mark and a comment', `${A}\n${B}\n`, `\uFEFF# seed\r\n${A}\r\n${B}\r\n`, []],
  ['has grown', `${A}\n${B}`, `${A}\n${B}\n${C}\n`, [C]],
  ['is an array that has grown', `[${A},${B}]`, `[${A},${B},${C}]`, [C]],
  ['was read in the middle of a write', `${A}\n{"n":`, `${A}\n${B}\n${C}\n`, [B, C]],
  ['has been edited', `${A}\n${B}\n${A}\n`, `${A}\n${B}\n${C}\n`, [A, B, C]],
  ['has been replaced by a shorter one', `${A}\n${B}\n`, `${C}\n`, [C]],
])('of a file that %s, the right events are new', async (_, before, after, expected) => {
  expect((await applied([before, after, after])).slice(1)).toEqual([expected, []])
})

test.each([
  ['YAML', yaml, 'n: 1\n---\nn: 2', '\n---\nn: 3\n'],
  ['YAML with end marks', yaml, '---\nn: 1\n...\n', '---\nn: 3\n...\n'],
  ['XML', xml, '<xmlApexEvent><name>1</name></xmlApexEvent>', '\n<xmlApexEvent><name>3</name></xmlApexEvent>\n'],
])('of a file of %s that has grown, only the rest is new', async (_, { createFramer }, before, more) => {
  expect((await applied([before, before + more], createFramer))[1]).toEqual([expect.stringContaining('3')])
})

test('an event that has not been applied yet can be taken out', async () => {
  expect(await applied([[`${A}\n${B}\n${C}\n`, 1], `${A}\n${C}\n`])).toEqual([[A], [C]])
})

test('wherever its readers stop, each event is applied once, even among its like', async () => {
  const property = fc.asyncProperty(fc.array(fc.constantFrom(A, B)), fc.array(fc.nat(4)), async (events, stops) => {
    const text = events.join('\n')
    expect((await applied([...stops.map((most): [string, number] => [text, most]), text])).flat()).toEqual(events)
  })
  await fc.assert(property, { seed: 1 })
})
