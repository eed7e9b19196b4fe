// The commands that run a policy with timers in memory: eval, diff, replay, graph, types and validate.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { jsonLines, ROOT, toLines } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'

const POLICY = `name: Watch
events:
  Beat: { fields: { host: string, load: any, at: integer }, time: at }
  Silent: { host: string, pin: string }
  Note: { host: string, about: any }
timers: { Quiet: Silent }
windows: { Loads: 1m }
policies:
  OnBeat:
    states:
      Take:
        in: Beat
        emits: [Note]
        logic: |
          const { inFields: { host, load }, timers: { Quiet }, windows: { Loads }, emit } = executor
          const due = Quiet.get(host)?.at ?? null
          Quiet.set(host, '30s', { host, pin: 'secret' })
          Loads.add(host, load)
          if (Loads.count(host) > 2) emit('Note', { host, about: [due, Loads.sum(host), executor.inRecord.timestamp] }, { key: host })
  OnSilent:
    states:
      Tell:
        in: Silent
        emits: [Note]
        logic: |
          const { inFields: { host }, time, timers: { Quiet }, windows: { Loads }, emit } = executor
          if (host === 'bad') throw new Error('no such host at ' + time)
          for (const about of Loads.values(host)) emit('Note', { host, about })
          if (Loads.count(host) > 2) Quiet.set(host, 0, { host, pin: 'again' })
          Loads.clear(host)
`
const START = Date.UTC(2025, 2, 1, 8)
const beats = (...rows: [host: string, seconds: number, load: unknown][]) =>
  toLines(rows.map(([host, seconds, load]) => ({ host, load, at: START + seconds * 1000 })))
const lastLine = ({ stdout }) => stdout.trimEnd().split('\n').at(-1)

test('eval says what is pending, fires it with --advance, and explains it', async () => {
  const { pdpa } = folderWith({ 'p.yaml': POLICY, 'in.jsonl': beats(['a', 0, 'high'], ['bad', 1, 1], ['b', 20, 1]) })
  expect(await pdpa('eval p.yaml in.jsonl')).toMatchObject({
    code: 0,
    stdout: '',
    stderr: expect.stringMatching(/^3 timers are pending/),
  })
  expect((await pdpa('eval p.yaml in.jsonl --advance 10')).stderr).toContain('It is not a duration')

  const { code, stdout, stderr } = await pdpa('eval p.yaml in.jsonl --advance 29s --explain')
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/^at the end: error: timer Quiet "bad": .*no such host.*\n1 timer is pending/),
  ])
  const [first, , , fired] = jsonLines(stdout)
  expect(first.explain).toMatchObject({
    time: '2025-03-01T08:00:00.000Z',
    timers: {
      Quiet: { read: { a: null }, written: { a: { due: '2025-03-01T08:00:30.000Z', fields: { host: 'a' } } } },
    },
    windows: { Loads: { a: { count: 0, added: ['high'] } } },
  })
  expect(fired).toMatchObject({
    about: 'high',
    explain: {
      time: '2025-03-01T08:00:30.000Z',
      timer: { name: 'Quiet', key: 'a' },
      windows: { Loads: { a: { values: ['high'], cleared: true } } },
    },
  })
})

test('diff compares timers, their firings, windows and each emitted event', async () => {
  const { pdpa } = folderWith({
    'old.yaml': POLICY,
    'later.yaml': POLICY.replace("'30s'", "'45s'"),
    'other.yaml': POLICY.replace('add(host, load)', 'add(host, load * load)').replace('{ key: host }', '{ key: 1 }'),
    'in.jsonl': beats(['a', 0, 1], ['a', 1, 2], ['a', 2, 1], ['b', 40, 1]),
  })
  expect((await pdpa('diff old.yaml old.yaml in.jsonl --advance 1h')).stdout).toBe('0 of 7 decisions differ\n')
  const later = (await pdpa('diff old.yaml later.yaml in.jsonl --advance 1h')).stdout
  expect(later).toContain('timers.Quiet.a.due: was "2025-03-01T08:00:30.000Z", now "2025-03-01T08:00:45.000Z"')
  expect(later).toMatch(/in.jsonl:4: timer Quiet "a"\n.*\n {2}fires: was "2025-03-01T08:00:32.000Z", now nothing/)
  expect(later).toContain(
    'at the end: timer Quiet "b"\n  fires: was "2025-03-01T08:01:10.000Z", now "2025-03-01T08:01:25.000Z"',
  )
  const other = (await pdpa('diff old.yaml other.yaml in.jsonl')).stdout
  for (const line of [
    'windows.Loads.a.added[0]: was 2, now 4',
    'Note[1].about: was 2, now 4',
    `Note's record.key: was "a", now "1"`,
  ])
    expect(other).toContain(line)
})

async function loggedRun(runtime: object = {}) {
  const config = {
    policy: 'p.yaml',
    inputs: { in: { file: 'in.jsonl' } },
    outputs: { out: { file: 'out.jsonl' } },
    runtime: { decisionFile: 'log.jsonl', ...runtime },
  }
  // Enough tenths for a window of several pages, whose sum depends on the order of adding.
  const many = Array.from({ length: 70 }, (_, n): [string, number, number] => ['a', n / 10, n / 10])
  const events = beats(...many, ['a', 3, 1], ['bad', 7, 1], ['b', 8, { deep: [1] }], ['c', 50, 1])
  const folder = folderWith({ 'p.yaml': POLICY, 'in.jsonl': events, 'c.yaml': JSON.stringify(config) })
  await folder.pdpa('run -c c.yaml', '', { PDPA_DATA_DIR: 'data' })
  return folder
}

test('each decision replays alone, on the timers and windows that it had, and can become a case', {
  tags: ['release/long'],
}, async () => {
  const { pdpa, write } = await loggedRun()
  expect(await pdpa('replay c.yaml log.jsonl --quiet')).toMatchObject({ code: 0, stdout: '78 identical\n' })
  const { stdout } = await pdpa('replay c.yaml log.jsonl --key b')
  expect(stdout).toContain('time    2025-03-01T08:00:38.000Z, when timer Quiet fired')
  expect(stdout).toContain('read    windows.Loads.b: {"count":1,"sum":null,"values":[{"deep":[1]}]}')

  const letters = await pdpa('dead-letters list', '', { PDPA_DATA_DIR: 'data' })
  expect(jsonLines(letters.stdout)).toMatchObject([{ input: 'timer Quiet', key: 'bad', eventTime: START + 37_000 }])
  const cases = [
    await pdpa('replay c.yaml log.jsonl --to-test'),
    await pdpa('replay c.yaml - --to-test', letters.stdout),
  ]
  expect(cases[1].stdout).toContain(`no such host at ${START + 37_000}`)
  write('p.test.yaml', `cases:\n${cases.map(({ stdout }) => stdout).join('')}`)
  expect(lastLine(await pdpa('test'))).toBe('79 passed, 0 failed')

  write('sooner.yaml', POLICY.replace("'30s'", "'20s'"))
  write('nosy.yaml', POLICY.replace('Loads.add(host, load)', "$&; Loads.values(host); Loads.sum('z'); Quiet.get('z')"))
  expect((await pdpa('replay sooner.yaml log.jsonl --offset 1')).stdout).toMatch(/different\n.*timers.Quiet.a.due: was/)
  const nosy = (await pdpa('replay nosy.yaml log.jsonl --offset 2')).stdout
  for (const part of [
    '1 not exact',
    'key "z" of timer "Quiet"',
    'key "z" of window "Loads"',
    'the values of key "a" of window',
  ])
    expect(nosy).toContain(part)
})

test('a replay is not exact where the log masks a window or the field of a timer, and skips a damaged timer', async () => {
  const { pdpa, read } = await loggedRun({ decisionMask: ['Loads', 'pin'] })
  expect(read('log.jsonl')).not.toContain('secret')
  const { stdout } = await pdpa('replay c.yaml log.jsonl --offset 2')
  expect(stdout).toMatch(/replay {2}not exact\n {2}note {4}the log masks timer "Quiet", window "Loads"\n/)
  const damaged = toLines([{ ...jsonLines(read('log.jsonl'))[1], timers: { Quiet: { read: { a: 1 } } } }])
  expect((await pdpa('replay c.yaml -', damaged)).stderr).toContain('skipped, since it is neither')
})

test('graph draws timers, windows and emits', async () => {
  const { stdout } = await folderWith({ 'p.yaml': POLICY }).pdpa('graph p.yaml')
  const names = new Map(Array.from(stdout.matchAll(/(n\d+)\W+?"(.*)"[\]/})]+$/gm), ([, id, name]) => [id, name]))
  const edges = stdout.replace(/n\d+/g, (id) => names.get(id))
  for (const edge of [
    'Take -.- Quiet',
    'Take -.- Loads<br>over 1m',
    'Quiet -->|"fires"| Silent',
    'Tell -->|"emits"| Note',
  ])
    expect(edges).toContain(edge)
  expect(stdout).not.toContain('nothing')
})

test('types lets the compiler pass the right use of time, and catch each wrong one', async () => {
  const right = [
    "emit('Note', { host: 'a', about: time }, { key: 1, headers: { a: 'b' } })",
    "timers.Quiet.set('a', new Date(time), { host: timers.Quiet.get('a')?.fields.host ?? '', pin: '' })",
    "windows.Loads.add('a', windows.Loads.sum('a') + 1)",
  ]
  const wrong = [
    "emit('Silent', { host: 'a', pin: '' })",
    "emit('Note', { host: 1, about: 1 })",
    "emit('Note')",
    "timers.Quiet.set('a', '1s')",
    'timers.Quite',
    "windows.Loads.size('a')",
  ]
  const head =
    "import type { Tasks } from './p.js'\nexport default ({ emit, time, timers, windows }: Tasks['OnBeatTakeTask']) => {"
  const folder = folderWith({ 'p.yaml': POLICY, 'logic.ts': [head, ...wrong, ...right, '}'].join('\n') })
  await folder.pdpa('types p.yaml -o p.d.ts')
  const args = [join(ROOT, 'node_modules/typescript/bin/tsc'), '--strict', '--noEmit', '--pretty', 'false', 'logic.ts']
  const { stdout } = spawnSync(process.execPath, args, { cwd: folder.path, encoding: 'utf8' })
  expect(stdout.match(/^[\w.-]+\(\d+/gm), stdout).toEqual(wrong.map((_, n) => `logic.ts(${n + 3}`))
})

test("validate warns if a timer's events go only to those who wait for an answer", async () => {
  const config = (more: object) =>
    JSON.stringify({ policy: 'p.yaml', inputs: { in: { http: { port: 8080, path: '/' } } }, ...more })
  const { pdpa } = folderWith({
    'p.yaml': POLICY,
    // A service takes only the requests of calls.
    'deaf.yaml': config({ services: { guard: { http: { url: 'http://127.0.0.1:1/' } } } }),
    'heard.yaml': config({ outputs: { log: { file: '-' } } }),
  })
  expect((await pdpa('validate deaf.yaml')).stdout).toContain(
    'timer "Quiet" leads to "Note", which goes only to outputs that answer',
  )
  expect((await pdpa('validate heard.yaml')).stdout).not.toContain('warning')
})
