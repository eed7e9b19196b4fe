// One policy with a table and a module, through the commands.
import { existsSync, renameSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { loadEngine } from '../../src/index.ts'
import { jsonLines, launch } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { activePdp, ask, idsIn, restHandlers, toscaPolicy } from '../support/pap.ts'
import { describeWith, eventually, freePort } from '../support/services.ts'

const FILES = {
  'policy.yaml': `name: Routing
events: { In: { host: string, labels: object? }, Out: { team: string } }
albums:
  Owners: { type: object, from: { file: owners.csv, key: host } }
states:
  Route:
    in: In
    out: Out
    select: "if (executor.inFields.host === 'edit') return 'Edit'"
    tasks:
      Look: { logic: { file: logic.ts, export: look } }
      Edit: { logic: { file: logic.ts, export: edit } }
`,
  'logic.ts': `import { NOBODY } from './names.ts'
export function look({ inFields, outFields, albums }: any) {
  outFields.team = albums.Owners.get(inFields.host)?.team ?? NOBODY
}
export const edit = ({ albums }: any) => { albums.Owners.get('a').team = 'mine' }
`,
  'names.ts': "export const NOBODY = 'nobody'",
  'owners.csv': '\ufeffhost;team\r\na;red\r\n',
}
const teamsIn = ({ stdout }) => jsonLines(stdout).map(({ team }) => team)

async function start(folder: ReturnType<typeof folderWith>, ...flags: string[]) {
  const [port, opsPort] = [await freePort(), await freePort()]
  const { inputs, outputs } = restHandlers(port)
  folder.write('config.json', JSON.stringify({ eventInputParameters: inputs, eventOutputParameters: outputs }))
  const options = { cwd: folder.path, env: { PDPA_HTTP_PORT: String(opsPort) } }
  const running = launch(['run', '-c', 'config.json', '-m', 'policy.yaml', ...flags], options)
  const logged = (text: string | RegExp) => eventually(() => expect(running.output.stderr).toMatch(text))
  await logged('started')
  return {
    logged,
    teamOf: async (host: string, labels?: object) => (await ask(port, { host, labels })).team,
    metrics: async () => (await fetch(`http://127.0.0.1:${opsPort}/metrics`)).text(),
    stop: () => running.child.kill('SIGTERM') && running.exited,
  }
}

test('a worker takes up each sound table, keeps the last through a broken one, and its decisions replay', {
  tags: ['release/long'],
}, async () => {
  const folder = folderWith({ ...FILES, 'v1/owners.csv': FILES['owners.csv'] })
  const at = (name: string) => join(folder.path, name)
  // This is how Kubernetes mounts a ConfigMap.
  rmSync(at('owners.csv'))
  symlinkSync('v1', at('..data'))
  symlinkSync('..data/owners.csv', at('owners.csv'))
  const worker = await start(folder, '--decision-file', 'log.jsonl')
  expect([await worker.teamOf('a', { 'k8s.app': { zones: ['x'] } }), await worker.teamOf('b')]).toEqual([
    'red',
    'nobody',
  ])

  // These are large enough to be read on a thread.
  const filler = Array.from({ length: 30_000 }, (_, index) => `host${index},grey\n`).join('')
  folder.write('v1/owners.csv', `host,team\na,pink\na,pink\n${filler}`)
  await worker.logged(/keeps its last good table.*owners\.csv:3:1: error: the key \\"a\\" is on line 2 too/)
  expect(await worker.teamOf('a')).toBe('red')

  folder.write('v2/owners.csv', `host,team\n${filler}b,blue\n`)
  symlinkSync('v2', at('next'))
  renameSync(at('next'), at('..data'))
  await worker.logged('reloaded, with 30001 rows')
  expect([await worker.teamOf('a'), await worker.teamOf('b')]).toEqual(['nobody', 'blue'])
  const metrics = await worker.metrics()
  for (const name of ['failures', 'reloads'])
    expect(metrics).toContain(`pdpa_table_${name}_total{policy="Routing",album="Owners"} 1`)
  expect(metrics).toContain('pdpa_commits_total{policy="Routing"} 0')
  expect((await worker.stop()).code).toBe(0)

  await folder.pdpa('compile policy.yaml -o compiled.json --live-tables')
  folder.write('policy.test.yaml', `cases:\n${(await folder.pdpa('replay policy.yaml log.jsonl --to-test')).stdout}`)
  expect((await folder.pdpa('test')).stdout).toContain('5 passed, 0 failed')
  for (const file of ['owners.csv', 'logic.ts', 'names.ts']) rmSync(at(file))
  const replayed = async (flags: string) => (await folder.pdpa(`replay compiled.json log.jsonl ${flags}`)).stdout
  expect(await replayed('--quiet')).toBe('5 identical\n')
  for (const path of ['labels.k8s.app.zones', 'labels.k8s.app.zones[0]'])
    expect(await replayed(`--field ${path}=x`)).toMatch(/"red"[\s\S]*identical\n\n1 identical\n$/)
})

test('run --watch sees an edit of a file that logic imports', async () => {
  const folder = folderWith(FILES)
  const worker = await start(folder, '--watch')
  await worker.logged('watching')
  folder.write('names.ts', "export const NOBODY = 'triage'")
  await worker.logged('"reloaded"')
  expect(await worker.teamOf('b')).toBe('triage')
  await worker.stop()
})

test.each(['json', 'yaml', 'tosca'])('a policy that is compiled to %s needs no files', async (format) => {
  const { stdout, stderr } = await folderWith(FILES).pdpa(`compile policy.yaml --to ${format}`)
  expect(stderr).toContain('gets the rows that owners.csv has now')
  expect(stdout.match(/nobody/g)).toHaveLength(1)
  const done = await folderWith({ compiled: stdout }).pdpa(
    'eval compiled',
    '{"host":"a"}\n{"host":"edit"}\n{"host":"a"}\n',
  )
  expect(teamsIn(done)).toEqual(['red', 'red'])
  expect(done.stderr).toContain('album "Owners" is read-only, since it comes from owners.csv')
})

describeWith(['kafka'], 'under a PAP', { tags: ['release/long'] }, () => {
  test('a live table is read under the file root, and nowhere else', async () => {
    const { stdout } = await folderWith(FILES).pdpa('compile policy.yaml --live-tables')
    const [root, port] = [
      folderWith({ 'root/owners.csv': 'host,team\na,site\n', 'owners.csv': 'host\n' }),
      await freePort(),
    ]
    const { pdp } = await activePdp({ env: { PDPA_FILE_ROOT: join(root.path, 'root') } })
    const sent = (name: string, file: string) =>
      toscaPolicy(name, undefined, {
        ...restHandlers(port),
        service: { policy_type_impl: JSON.parse(stdout.replace('owners.csv', file)) },
      })
    const status = await pdp.deploy(
      sent('Outside', '../owners.csv'),
      sent('Absent', 'absent.csv'),
      sent('Good', 'owners.csv'),
    )
    expect(idsIn(status)).toEqual(['Good:1.0.0'])
    for (const cause of ['outside the file root', 'absent.csv: cannot read'])
      expect(status.response.responseMessage).toContain(cause)
    expect((await ask(port, { host: 'a' })).team).toBe('site')
    root.write('root/owners.csv', 'host,team\na,later\n')
    await eventually(async () => expect((await ask(port, { host: 'a' })).team).toBe('later'))
  })
})

test("APEX's logic cannot change a row either", async () => {
  const logic = `{ flavour: JAVASCRIPT, source: "executor.getContextAlbum('Owners').get('a').put('team', 'mine'); true" }`
  const folder = folderWith({
    ...FILES,
    'policy.yaml': FILES['policy.yaml'].replace('{ file: logic.ts, export: edit }', logic),
  })
  const done = await folder.pdpa('eval policy.yaml --no-headers', '{"host":"edit"}\n{"host":"a"}\n')
  expect(teamsIn(done)).toEqual(['red'])
  expect(done.stderr).toContain('is read-only')
})

test('a broken table stops a policy before any event', async () => {
  const file = (fileName: string) => ({
    carrierTechnologyParameters: { carrierTechnology: 'FILE', parameters: { fileName } },
    eventName: 'In',
  })
  const config = { eventInputParameters: { in: file('in.jsonl') }, eventOutputParameters: { out: file('out.jsonl') } }
  const folder = folderWith({
    ...FILES,
    'owners.csv': 'host,team\n,red\n',
    'config.json': JSON.stringify(config),
    'in.jsonl': '{"host":"a"}',
  })
  for (const command of ['run -c config.json -m policy.yaml', 'validate policy.yaml']) {
    const { code, stdout, stderr } = await folder.pdpa(command)
    expect([code, stdout + stderr]).toEqual([
      1,
      expect.stringContaining('owners.csv:2:1: error: this row has no "host"'),
    ])
  }
  expect(existsSync(join(folder.path, 'out.jsonl'))).toBe(false)
})

test('coverage names the line of an export, and types can be written before the module is whole', async () => {
  const folder = folderWith({
    ...FILES,
    'policy.test.yaml': 'cases: [{ name: a, steps: [{ in: { host: a }, out: { team: red } }] }]',
  })
  expect((await folder.pdpa('test')).stdout).toMatch(/logic\.ts:5:\d+: no case gets through task "Edit"/)
  for (const unfinished of ['', 'export function look(']) {
    folder.write('logic.ts', unfinished)
    expect((await folder.pdpa('types policy.yaml')).stdout).toContain('Owners: ReadonlyAlbum<')
  }
})

test('the library reads a table again when it has changed', async () => {
  const folder = folderWith(FILES)
  const engine = await loadEngine(join(folder.path, 'policy.yaml'))
  expect((await engine.evaluate({ host: 'a' })).outputs).toEqual(['{"team":"red"}'])
  folder.write('owners.csv', 'host,team\na,green\n')
  expect((await engine.evaluate({ host: 'a' })).outputs).toEqual(['{"team":"green"}'])
})
