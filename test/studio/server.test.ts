import { once } from 'node:events'
import { chmodSync, statSync, symlinkSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { folderWith } from '../support/folder.ts'
import { connectKafka } from '../support/kafka.ts'
import { textOf } from '../support/pages.ts'
import { BROKER, describeWith, eventually } from '../support/services.ts'
import { logging, studioWith, WATCHDOG, WATCHDOG_FILES } from '../support/studio.ts'

const file = 'policy.yaml'

test('it answers only its own page with its token, and touches only the files of its folder', async () => {
  const files = {
    'secret.js': 'return "hunter2"',
    'work/.env': 'PASSWORD=hunter2',
    'work/policy.yaml': '\ufeffname: A\r\nevents: { E: {} }\r\nstates:\r\n  S: { in: E, out: [], logic: return }\r\n',
    'work/leaks.yaml': 'name: A\nevents: { E: {} }\nstates:\n  S: { in: E, out: [], logic: { file: ../secret.js } }\n',
    'work/imports.yaml': 'name: A\nevents: { E: {} }\nstates:\n  S: { in: E, out: [], logic: { file: logic.ts } }\n',
    'work/logic.ts': "import '../other.js'\nexport default () => {}",
    'other.js': 'console.log("hunter2")',
    'work/config.yaml': 'policy: policy.yaml\ninputs: { a: { file: a } }\nruntime: { decisionFile: ../secret.js }\n',
    'work/model.apex': 'model create name=M',
  }
  const { url, ask, path, read, write, child, exited } = await studioWith(files, ['work/policy.yaml'])
  expect(url.hostname).toBe('127.0.0.1')
  expect(url.hash).toBe('#file=policy.yaml')

  async function statusOf(target: string, headers = {}, method = 'GET') {
    const [response] = await once(request(new URL(target, url), { method, headers }).end(), 'response')
    return response.resume().statusCode
  }
  const bearer = { authorization: `Bearer ${url.searchParams.get('token')}` }
  for (const page of ['/', '/main.js', '/main.css']) {
    expect([await statusOf(page + url.search), await statusOf(page)]).toEqual([200, 401])
    expect(await statusOf(page + url.search, { host: `studio.example:${url.port}` })).toBe(403)
  }
  expect(await statusOf('/api/list', {}, 'POST')).toBe(401)
  expect(await statusOf('/api/list', { authorization: `Bearer ${'é'.repeat(32)}` }, 'POST')).toBe(401)
  for (const origin of ['https://studio.example', 'http://127.0.0.1:1', 'null'])
    expect(await statusOf('/api/list', { ...bearer, origin }, 'POST')).toBe(403)
  expect(await statusOf('/api/list', { ...bearer, origin: url.origin }, 'POST')).toBe(400)
  expect(await statusOf('/api/constructor', bearer, 'POST')).toBe(404)
  expect((await fetch(url)).headers.get('content-security-policy')).toMatch(/default-src 'none'; script-src 'self';/)

  symlinkSync(join(path, 'secret.js'), join(path, 'work/link.js'))
  for (const outside of ['../secret.js', join(path, 'secret.js'), 'link.js'])
    for (const name of ['read', 'save', 'inspect', 'convert', 'openLog', 'test'])
      await expect(ask(name, { file: outside, drafts: {}, text: '' })).rejects.toThrow("outside the studio's folder")
  await expect(ask('read', { file: '.env' })).rejects.toThrow('.env is a hidden file')
  await expect(ask('openLog', { file: 'config.yaml', isConfig: true })).rejects.toThrow('outside')
  for (const leaking of ['leaks.yaml', 'imports.yaml']) {
    const inspection = JSON.stringify(await ask('inspect', { file: leaking, drafts: {} }))
    expect(inspection).toContain("outside the studio's folder")
    expect(inspection).not.toContain('hunter2')
  }
  await expect(ask('save', { file: 'model.apex', ...(await ask('read', { file: 'model.apex' })) })).rejects.toThrow(
    'APEX',
  )

  chmodSync(join(path, 'work', file), 0o660)
  const { text, version } = await ask('read', { file })
  const saved = await ask('save', { file, text: `# Mine\n${text}`, version })
  expect(read('work/policy.yaml')).toBe(files['work/policy.yaml'].replace('name', '# Mine\r\nname'))
  expect(statSync(join(path, 'work', file)).mode & 0o777).toBe(0o660)
  write('work/policy.yaml', '# Theirs\n')
  await expect(ask('save', { file, text, version: saved.version })).rejects.toThrow('changed elsewhere')
  expect(read('work/policy.yaml')).toBe('# Theirs\n')

  child.kill('SIGINT')
  expect(await exited).toMatchObject({ code: 0, stderr: '' })
})

test('a trial becomes a test that passes, and a log is searched and replayed on an edit', {
  tags: ['release/long'],
}, async () => {
  const beats = Array.from({ length: 300 }, (_, nth) => ({ host: `h${nth % 3}`, load: nth % 100 }))
  const { ask, pdpa, read, write } = await studioWith({ ...WATCHDOG_FILES, ...logging(beats) })
  const drafts = { [file]: WATCHDOG.replace('next: Weigh', 'next: Wiegh') }
  expect((await ask('inspect', { file, drafts })).problems).toContainEqual(
    expect.objectContaining({ severity: 'error', at: { file, line: 24, column: 15 } }),
  )

  const text = '\ufeff[{"host": "a", "load": 9007199254740993},\r\n{"host": "b", "load": 1}]\r\n{"load": "high"}'
  const [a, b, broken] = await ask('readEvents', {
    file,
    base64: Buffer.from(text, 'utf16le').toString('base64'),
    event: 'Beat',
  })
  const answers = [{ reply: '{"team": "storage"}' }, { cause: 'down', status: 503 }]
  const trial = { file, clock: 0, steps: [a, b, broken, { after: '30s', answers }] }
  expect((await ask('run', { ...trial, steps: [a] })).nextTimer).toBe('30s')
  const { steps, holdings } = await ask('run', trial)
  expect(steps[0].decisions[0].outputs[0].fields).toBe('{"host":"a","load":9007199254740993}')
  expect(steps[2].error).toMatch(/host|load/)
  expect(steps[3].decisions.slice(2).map(({ outputs }) => outputs[0].fields)).toEqual([
    '{"host":"a","team":"storage"}',
    '{"host":"b","team":"triage"}',
  ])
  expect(holdings.map(({ name, count }) => `${name} ${count}`)).toEqual(['Beats 2', 'Quiet 0', 'Load 2'])
  await ask('saveTrial', { ...trial, name: 'silence: pages' })

  expect((await pdpa('run -c config.yaml')).code).toBe(0)
  const readLog = () =>
    eventually(async () => {
      const status = await ask('logStatus')
      expect(status.isReading || status.replay?.isRunning).toBeFalsy()
      return status
    })
  await ask('takeLog?name=old.gz', gzipSync(`${read('decisions.jsonl')}{"host": "a"}\n`))
  expect(await readLog()).toMatchObject({ name: 'old.gz', count: 300, keys: 3, skipped: 1 })
  await ask('openLog', { file: 'config.yaml', isConfig: true })
  expect(await readLog()).toMatchObject({ count: 300, skipped: 0 })
  const find = (text: string, only = 'all', offset = 0) => ask('findDecisions', { file, text, only, offset })
  const { total, rows } = await find('h1', 'all', 99)
  expect([total, rows[0].index]).toEqual([100, 298])
  expect(rows[0].decision.touches[0]).toEqual({ kind: 'album', name: 'Beats', key: 'h1', read: '99', written: '100' })
  expect((await find('load=7')).rows.map(({ index }) => index)).toEqual([7, 107, 207])
  expect(await find('2')).toMatchObject({ total: 0, keys: [['h2', 100]] })

  await ask('saveDecision', { file, index: 95 })
  expect((await pdpa('test --require-coverage')).stdout).toMatch(/5 of 5 states, 6 of 6 tasks\n2 passed, 0 failed/)
  expect(await ask('test', { file })).toMatchObject({ cases: [{ failures: [] }, { failures: [] }], missed: [] })
  const host = 'a\u2028b\u2029  c'
  await ask('saveTrial', { ...trial, name: 'text', steps: [{ ...b, fields: JSON.stringify({ host, load: 1 }) }] })
  expect(read('policy.test.yaml')).toContain(host)

  const since = await ask('changes', { since: -1 })
  write(file, WATCHDOG.replace('> 90', '> 97'))
  await eventually(async () => expect((await ask('replayDecision', { file, index: 95 })).verdict).toBe('different'))
  expect(await ask('changes', { since })).toBeGreaterThan(since)
  await ask('replayLog', { file, text: '' })
  expect((await readLog()).replay.counts).toEqual({ identical: 279, different: 21, 'not exact': 0 })
  expect((await find('h1', 'different')).total).toBe(7)
})

test('in a folder that is reached by a link, modules have their own names, and can be opened', async () => {
  const { path } = folderWith(WATCHDOG_FILES)
  const link = join(folderWith({}).path, 'link')
  symlinkSync(path, link)
  const { ask } = await studioWith({}, [link])
  const { files } = await ask('inspect', { file, drafts: {} })
  expect(files).toEqual([file, 'shrug.ts'])
  expect((await ask('read', { file: files[1] })).text).toBe(WATCHDOG_FILES['shrug.ts'])
})

test('a control loop is drawn with its operations, and a model in a string at that string', async () => {
  const model = JSON.stringify('name: A\nevents: { E: {} }\nstates: { S: { in: E, out: [], logic: return } }')
  const { ask } = await studioWith({
    'loop.yaml': /```yaml\n(.*?)```/s.exec(textOf('docs/how-to/control-loops.md'))[1],
    'inner.json': `{"engineServiceParameters": {"name": "E", "version": "1", "id": 1,\n"policy_type_impl": ${model}}}`,
  })
  const loop = await ask('inspect', { file: 'loop.yaml', drafts: {} })
  expect(loop.problems.filter(({ severity }) => severity === 'error')).toEqual([])
  expect(
    loop.model.edges.filter(({ from }) => from === 'operation restart').map(({ label, to }) => [label, to]),
  ).toEqual([
    ['success', 'result final_success'],
    ['failure', 'result final_failure'],
    ['failure_retries', 'operation rebuild'],
  ])
  const inner = await ask('inspect', { file: 'inner.json', drafts: {} })
  expect(inner.model.parts[0]).toMatchObject({ at: { file: 'inner.json', line: 2 }, logic: [{ source: 'return' }] })
})

describeWith(['kafka'], 'a log in a topic', { tags: ['release/studio'] }, () => {
  test('is read from the config that writes it', async () => {
    const [topic, files] = [await (await connectKafka()).createTopic(), logging([{ host: 'a', load: 1 }])]
    const config = files['config.yaml']
      .replace('outputs: {', `outputs: { log: { kafka: { brokers: "${BROKER}", topic: ${topic} } },`)
      .replace('decisionFile: decisions.jsonl', 'decisionOutput: log')
    const { ask, pdpa } = await studioWith({ ...WATCHDOG_FILES, ...files, 'config.yaml': config })
    expect((await pdpa('run -c config.yaml')).code).toBe(0)
    const { logs } = await ask('list')
    await ask('openLog', logs[0])
    await eventually(async () => expect(await ask('logStatus')).toMatchObject({ count: 1, isReading: false }))
  })
})
