// `pdpa timers`, and what the `context` commands do with timers, on real stores.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { exportTime } from '../../src/cli/time-transfer.ts'
import { writeItems } from '../../src/context/single-items.ts'
import { jsonLines, launch, ROOT, toLines } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { describeWith, eventually, freePort, REDIS_URL, tempFolder, unique } from '../support/services.ts'
import { freshStore } from '../support/timed-lanes.ts'

const POLICY = `name: Watch
events:
  In: { key: string, ms: integer }
  Due: { key: string }
  Out: { key: string, seen: integer }
albums: { Last: integer }
timers: { Quiet: Due }
windows: { Seen: 30d }
policies:
  A:
    states:
      Take:
        in: In
        out: []
        logic: |
          const { inFields: { key, ms }, albums, timers, windows } = executor
          timers.Quiet.set(key, ms, { key })
          windows.Seen.add('all')
          albums.Last.set('ms', ms)
  B:
    states:
      Tell: { in: Due, out: Out, logic: "executor.outFields.seen = executor.windows.Seen.count('all')" }
`
const HOUR = 3_600_000
const lmdb = () => ({ PDPA_DATA_DIR: tempFolder() })
const redis = () => ({ PDPA_REDIS_URL: REDIS_URL, PDPA_NAMESPACE: unique('test') })
const config = (input: object, policy = 'p.yaml') =>
  JSON.stringify({ policy, inputs: { in: input }, outputs: { out: { file: '-' } } })

async function besideAWorker(env: Record<string, string>) {
  const [port, metricsPort] = [await freePort(), await freePort()]
  const folder = folderWith({
    'p.yaml': POLICY,
    'c.yaml': config({ http: { port, path: '/in', reply: 'accepted' }, split: 'all' }),
  })
  const pdpa = (command: string) => folder.pdpa(command, '', env)
  const worker = launch(['run', '-c', 'c.yaml'], {
    cwd: folder.path,
    env: { ...env, PDPA_WORKERS: '1', PDPA_HTTP_PORT: `${metricsPort}` },
  })
  async function send(...all: object[]) {
    const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify({ all }) }
    expect((await fetch(`http://127.0.0.1:${port}/in`, request)).status).toBe(202)
  }
  await eventually(() => send({ key: 'a b\n', ms: HOUR }, { key: 'z', ms: HOUR / 2 }, { key: 'gone', ms: HOUR }))
  await send(...Array.from({ length: 1500 }, (_, n) => ({ key: `k${n}`, ms: 2 * HOUR + n })))

  const rows = (await pdpa('timers list --limit 3')).stdout.split('\n')
  expect(rows[1]).toMatch(/^Watch +Quiet +z +\d{4}-\S+Z +in\/\S+ +\{"key":"z"\}$/)
  expect([rows[2], rows[4]]).toEqual([expect.stringContaining(' "a b\\n" '), expect.stringContaining('and 1500 more')])
  expect(jsonLines((await pdpa('timers list --json -c c.yaml')).stdout)).toHaveLength(1503)
  expect(jsonLines((await pdpa('timers list Quiet z none --json')).stdout)).toEqual([
    {
      policy: 'Watch',
      timer: 'Quiet',
      key: 'z',
      due: expect.any(String),
      lane: expect.any(String),
      fields: { key: 'z' },
    },
  ])
  for (const [command, code, problem] of [
    ['timers list Quite', 1, 'did you mean "Quiet"'],
    ['timers list --policy Wach', 1, 'did you mean "Watch"'],
    ['timers cancel Quiet', 2, 'either the keys'],
    ['timers cancel Quiet z none', 1, 'for the key "none"'],
    ['context drop Watch@schedules --all', 1, 'is no album'],
    ['context put Quiet a 1', 1, 'is no album'],
  ] as const)
    expect(await pdpa(command)).toMatchObject({ code, stderr: expect.stringContaining(problem) })
  expect((await pdpa('context list')).stdout).toMatch(/^ALBUM.*\nLast:0.*\n$/)

  expect((await pdpa('timers cancel Quiet gone')).stdout).toBe('Quiet: 1 cancelled\n')
  const metrics = async () => (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text()
  expect(await metrics()).toContain('pdpa_timers_pending{policy="Watch",timer="Quiet"} 1502\n')
  expect((await pdpa('timers cancel Quiet --all')).stdout).toBe('Quiet: 1502 cancelled\n')

  await send({ key: 'z', ms: 1 })
  await eventually(() => expect(jsonLines(worker.output.stdout)).toEqual([{ key: 'z', seen: 1504 }]))
  const page = await metrics()
  expect(page).toContain('pdpa_timers_pending{policy="Watch",timer="Quiet"} 0\n')
  const dashboard = readFileSync(join(ROOT, 'deploy/monitoring/dashboard.json'), 'utf8')
  for (const name of dashboard.match(/pdpa_(timer|lane|late|future)\w+/g)) expect(page).toContain(`\n${name}{`)
}

test('timers are listed and cancelled beside a worker on LMDB', () => besideAWorker(lmdb()))

test("a list shows a listener's timer as put off by its time away, and asks which policy is meant", async () => {
  const [{ pdpa }, env] = [folderWith({}), lmdb()]
  const lines = ['One', 'Two'].flatMap((policy) =>
    Object.entries({
      'timers/Quiet': ['k', [1000, 0, 'in/x', 1000, '{}', 500]],
      schedules: ['away:in/x', 60_500],
      clocks: ['in/x', { wall: 0 }],
    }).flatMap(([kind, [key, item]]) => [
      { album: `${policy}@${kind}`, format: 1 },
      { album: `${policy}@${kind}`, key, item },
    ]),
  )
  await pdpa('context import', toLines(lines), env)
  expect((await pdpa('timers cancel Quiet k', '', env)).stderr).toContain('say which with --policy: One, Two')
  await pdpa('timers cancel Quiet k --policy One', '', env)
  expect(jsonLines((await pdpa('timers list --json', '', env)).stdout)).toMatchObject([
    { policy: 'Two', due: '1970-01-01T00:01:01.000Z' },
  ])
})

test('an export lacks the clocks, and so cannot be imported, if a worker commits meanwhile', async () => {
  const [store, written] = [await freshStore(), []]
  const warnings = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  onTestFinished(() => warnings.mockRestore())
  const commit = (wall: number) => writeItems(store, 'P@clocks', new Map([['in/0', JSON.stringify({ wall })]]))
  await commit(1)
  await writeItems(store, 'P@timers/T', new Map([['k', '[]']]))
  await exportTime(store, async ({ album }) => commit(1 + written.push(album)))
  expect(written).toEqual(['P@timers/T'])
  expect(warnings.mock.calls.join()).toContain('the timers and windows of P changed meanwhile')
})

describeWith(['redis'], 'with Redis', () => {
  test('timers are listed and cancelled beside a worker', () => besideAWorker(redis()))

  test('timers and windows move between stores, by a backup or an export, and those that were cancelled do not fire', async () => {
    const folder = folderWith({
      'p.yaml': POLICY.replace(
        '{ key: string, ms: integer }',
        '{ fields: { key: string, ms: integer, at: integer }, time: at }',
      ),
      'first.yaml': config({ file: 'first.jsonl' }),
      'then.yaml': config({ file: 'then.jsonl' }),
      'first.jsonl': toLines(['a', 'b', 'c'].map((key) => ({ key, ms: HOUR, at: 0 }))),
      'then.jsonl': toLines([{ key: 'd', ms: HOUR, at: 2 * HOUR }]),
    })
    const [origin, restored, imported] = [lmdb(), redis(), redis()]
    const pdpa = (command: string, env: Record<string, string>, input = '') => folder.pdpa(command, input, env)
    await pdpa('run -c first.yaml', origin)
    await pdpa('timers cancel Quiet b', origin)
    await pdpa('context backup all.backup', origin)
    const { stdout: exported } = await pdpa('context export', origin)

    const summary = 'Watch, timer Quiet: 2 pending\nWatch, window Seen: has entries\n'
    expect((await pdpa('context restore all.backup', restored)).stdout).toContain(summary)
    const torn = await pdpa('context import', imported, exported.replace(/^.*@clocks.*\n/gm, ''))
    expect(torn).toMatchObject({
      stdout: 'Last:0: 1 items\n',
      stderr: expect.stringContaining('does not have them whole'),
    })
    expect(
      (await pdpa('context import', imported, exported.replace(/"item":\[3600000/, '"item":["soon"'))).stderr,
    ).toContain('not as it was exported')
    expect((await pdpa('context import', imported, exported)).stdout).toContain('Watch, timer Quiet: 2 pending')
    expect((await pdpa('context import', imported, exported)).stderr).toContain('the store has some of its own')
    for (const { stdout } of await Promise.all([restored, imported].map((env) => pdpa('run -c then.yaml', env))))
      expect(jsonLines(stdout)).toEqual(['a', 'c'].map((key) => ({ key, seen: 3 })))

    folder.write('p.yaml', POLICY.replaceAll('Quiet', 'Renamed'))
    expect((await pdpa('timers cancel Quiet --all -c first.yaml', origin)).stdout).toBe('Quiet: 2 cancelled\n')
  })
})
