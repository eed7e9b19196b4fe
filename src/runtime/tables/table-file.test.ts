import { appendFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { folderWith } from '../../../test/support/folder.ts'
import { recordingLog } from '../../../test/support/log.ts'
import { TableItems } from '../../context/tables/table.ts'
import { silentMeter } from '../../ops/meter.ts'
import { pause } from '../../ops/waiting.ts'
import { compileBuiltInType } from '../../values/built-in-types.ts'
import { TableFile } from './table-file.ts'

vi.mock('../../ops/waiting.ts', () => ({ pause: vi.fn() }))

async function open() {
  const folder = folderWith({ 't.csv': 'host,team\na,red\n' })
  const [path, log] = [join(folder.path, 't.csv'), recordingLog()]
  const type = compileBuiltInType({ key: { name: 'string' }, flavour: 'Java', definition: 'java.lang.String' })
  const file = new TableFile(
    {
      type,
      definition: {
        key: { name: 'T' },
        from: { file: 't.csv', path, key: 'host', at: { file: 'p.yaml', line: 1, column: 1 } },
      },
    },
    true,
  )
  await file.load()
  /** Each of `meanwhile` happens during one second of waiting. */
  async function teamAfter(...meanwhile: (() => void)[]) {
    vi.mocked(pause).mockImplementation(async () => meanwhile.shift()?.())
    await file.refresh({ log, meter: silentMeter, signal: new AbortController().signal })
    return JSON.parse(new TableItems(file.table).get('a').text)
  }
  return { path, log, teamAfter, write: (text: string) => folder.write('t.csv', text) }
}

test('a file that is still being written does not become the table', async () => {
  const { path, write, teamAfter } = await open()
  const [idle, append] = [() => {}, (text: string) => () => appendFileSync(path, text)]
  write('host,team\n')
  expect(await teamAfter(append('a,gr'))).toBe('red')
  expect(await teamAfter(idle, idle, append('een\n'))).toBe('red')
  expect(await teamAfter()).toBe('green')
  write('host,team\na,blue')
  expect(await teamAfter()).toBe('blue')
})

test('a file that is gone is reported once, and taken up when it is back', async () => {
  const { path, log, write, teamAfter } = await open()
  rmSync(path)
  expect([await teamAfter(), await teamAfter()]).toEqual(['red', 'red'])
  expect(log.lines).toMatchObject([{ level: 'error', msg: expect.stringContaining('no such file') }])
  write('host,team\na,green\n')
  expect(await teamAfter()).toBe('green')
})
