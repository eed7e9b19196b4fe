// The files that a worker writes: who may read them, and what becomes of a line that a killed writer left torn.
import { spawnSync } from 'node:child_process'
import {
  appendFileSync,
  chmodSync,
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { openLineFile } from '../../src/ops/line-file.ts'
import { protectDataFolder } from '../../src/ops/private-files.ts'
import { handler, jsonLines, project, ROOT, toLines } from '../support/cli.ts'
import { counter, range } from '../support/policies.ts'
import { tempFolder } from '../support/services.ts'

const file = (fileName: string, more = {}) => handler('FILE', { fileName, ...more }, { headers: false })
const modeOf = (...path: string[]) => (statSync(join(...path)).mode & 0o777).toString(8)

test('are private, also those that were left open, and a torn line spoils no other', async () => {
  const app = project(counter(), {
    inputs: { in: file('in.jsonl') },
    outputs: { out: file('out.jsonl', { append: true }) },
    runtime: { dataDir: 'data', decisionFile: 'decisions.jsonl' },
  })
  app.write('in.jsonl', toLines([{ key: 'k', n: 0 }, ...range(500).map((n) => ({ n }))]))
  const ours = ['decisions.jsonl', 'data/dead-letters.jsonl', 'data/context.lmdb', 'data/context.lmdb-lock', 'data']
  const modes = () => ours.map((name) => modeOf(app.folder, name))
  const { stderr } = await app.run()
  expect(modes()).toEqual(['600', '600', '600', '600', '700'])
  expect(jsonLines(stderr).filter(({ level }) => level === 'warn')).toMatchObject([
    ...range(10).map((n) => ({ position: n + 2 })),
    { count: 490, msg: expect.stringMatching(/^dead letter \(490 more\): .*"key"/) },
  ])

  const appended = ['out.jsonl', 'decisions.jsonl', 'data/dead-letters.jsonl']
  for (const name of appended) app.write(name, '{"torn":')
  for (const name of [...ours, 'out.jsonl']) chmodSync(join(app.folder, name), name === 'data' ? 0o755 : 0o644)
  await app.run()
  expect([...modes(), modeOf(app.folder, 'out.jsonl')]).toEqual(['600', '600', '600', '600', '700', '644'])
  expect(appended.map((name) => jsonLines(app.read(name).replace('{"torn":\n', '')).length)).toEqual([1, 1, 500])

  for (const command of ['export', 'backup']) {
    const stdout = openSync(join(app.folder, command), 'w', 0o644)
    const args = [join(ROOT, 'bin/pdpa.js'), 'context', command, '--data-dir', 'data']
    spawnSync(process.execPath, args, { cwd: app.folder, stdio: ['ignore', stdout, 'inherit'] })
    closeSync(stdout)
    expect([modeOf(app.folder, command), app.read(command)]).toEqual(['600', expect.stringContaining('Counts:0')])
  }
})

test('a data folder that holds other things too keeps its mode, and so do they', () => {
  const folder = join(tempFolder(), 'shared')
  mkdirSync(folder)
  chmodSync(folder, 0o755)
  for (const name of ['dead-letters.jsonl', 'notes.txt']) {
    writeFileSync(join(folder, name), '')
    chmodSync(join(folder, name), 0o644)
  }
  protectDataFolder(folder)
  expect(['.', ...readdirSync(folder).sort()].map((name) => modeOf(folder, name))).toEqual(['755', '600', '644'])
})

test.each([
  [0o755, '700'],
  [0o1777, '777'],
])('an empty data folder is closed, unless it is meant for all (%#)', (before, after) => {
  const folder = tempFolder()
  chmodSync(folder, before)
  protectDataFolder(folder)
  expect(modeOf(folder)).toBe(after)
})

test('a line that another writer tears while the file is open spoils no other', async () => {
  const path = join(tempFolder(), 'out')
  const lines = await openLineFile(path, { append: true, flush: false })
  await lines.write([Buffer.from('one\n')])
  appendFileSync(path, 'tw')
  await lines.write([Buffer.from('three\n')])
  await lines.close()
  expect(readFileSync(path, 'utf8')).toBe('one\ntw\nthree\n')
})
