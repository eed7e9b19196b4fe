import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { handler, jsonLines, pdpa, project, ROOT, toLines, USUAL_TIME_LIMIT } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { oneTask } from '../support/models.ts'
import { counter, doubler, range } from '../support/policies.ts'
import { eventually } from '../support/services.ts'

const STDIO = handler('FILE', { standardIo: true })
const stdio = { inputs: { in: { ...STDIO, eventName: 'In' } }, outputs: { out: STDIO } }
const hits = (...keys: string[]) => toLines(keys.map((key, n) => ({ key, n })))
const counts = ({ stdout }: { stdout: string }) => jsonLines(stdout).map(({ count }) => count)

test("the README's example prints its decisions", async () => {
  const [, ...args] = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'))
    .scripts.start.split(' ')
    .slice(1)
  const { code, stdout } = await pdpa(args)
  expect(code).toBe(0)
  expect(jsonLines(stdout).map(({ device, alarms, action }) => `${device} ${alarms} ${action}`)).toEqual([
    'router-1 1 watch',
    'switch-7 1 watch',
    'router-1 2 watch',
    'switch-7 2 watch',
    'switch-7 0 watch',
    'router-1 3 restart',
    'switch-7 1 watch',
    'router-1 1 watch',
  ])
})

test('a file keeps its order on several threads, and each output takes what its filter admits', async () => {
  const file = (fileName: string, rest = {}) => handler('FILE', { fileName }, rest)
  const app = project(doubler, {
    inputs: { in: file('in.json', { eventNameFilter: 'In' }) },
    outputs: { good: file('good.json', { eventNameFilter: 'Out' }), bad: file('bad.json', { eventNameFilter: 'In' }) },
  })
  app.write(
    'in.json',
    toLines([{ name: 'Foreign' }, ...range(20_000).map((n) => ({ name: 'In', key: n === 777 ? 'throw' : 'k', n }))]),
  )
  app.write('good.json', 'from an earlier run\n')

  const { code } = await pdpa(['-c', `${app.folder}/config.json`, '-rfr', app.folder], { env: { PDPA_WORKERS: '3' } })
  expect(code).toBe(0)
  expect(jsonLines(app.read('good.json')).map(({ n }) => n / 2)).toEqual(range(20_000).filter((n) => n !== 777))
  expect(jsonLines(app.read('bad.json'))).toMatchObject([
    { n: 777, exceptionMessage: expect.stringContaining('no good') },
  ])
})

test('synchronous mode on files answers every event, in order', async () => {
  const paired = (synchronousPeer: string) => ({ ...STDIO, synchronousMode: true, synchronousPeer })
  const app = project(counter(), {
    inputs: { in: { ...paired('out'), eventName: 'In' } },
    outputs: { out: paired('in') },
  })
  expect(counts(await app.run({ input: hits('k', 'k', 'k') }))).toEqual([1, 2, 3])
})

describe('one bad event', () => {
  test('costs only itself, whether it is malformed, throws or loops', async () => {
    const app = project(doubler, stdio, USUAL_TIME_LIMIT)
    const { code, stdout, stderr } = await app.run({
      input: `${hits('a')}{"key": "cut off\n${hits('b', 'throw', 'loop', 'c')}not json\n${hits('d')}`,
    })
    expect(code).toBe(0)
    expect(jsonLines(stdout).map(({ key, exceptionMessage }) => exceptionMessage?.split(': ').at(-1) ?? key)).toEqual([
      'a',
      'b',
      'no good',
      'the time limit of 1000 ms was reached',
      'c',
      'd',
    ])
    expect(app.deadLetters()).toMatchObject([
      {
        policy: 'TestModel',
        input: 'in',
        lane: 'stdin',
        position: 2,
        payload: '{"key": "cut off',
        cause: expect.stringContaining('this string is never closed'),
      },
      { position: 7, payload: 'not json' },
    ])
    expect(
      jsonLines(stderr)
        .filter(({ level }) => level === 'warn')
        .map(({ position }) => position)
        .sort(),
    ).toEqual([2, 4, 5, 7])
  })

  test("costs only itself when it exhausts its thread's memory", { tags: ['release/long'] }, async () => {
    const task = counter()
    const hog = 'for (var all = []; key == "hog"; ) all.push(new Array(100000).fill(all.length)); true;'
    const app = project({ ...task, logic: task.logic.replace(/true;$/, hog) }, stdio)
    const result = await app.run({ input: hits('k', 'hog', 'k') })
    expect([result.code, counts(result)]).toEqual([0, [1, 2]])
    expect(app.deadLetters()).toMatchObject([
      { position: 2, cause: 'the event stopped its thread: it used more than 512 MB of memory' },
    ])
  })

  test('that exhausts the memory spares neighbours that each read hundreds of items', {
    tags: ['release/long'],
  }, async () => {
    const logic = `var a = executor.getContextAlbum("A"), key = executor.inFields.get("key");
      for (var all = []; key == "hog"; ) all.push(new Array(100000).fill(all.length));
      for (var n = 0; n < 250; n++) a.get(key + n);
      true`
    const app = project({ in: { key: 'String' }, out: { key: 'String' }, albums: { A: 'String' }, logic }, stdio)
    const { stdout } = await app.run({ input: hits('before', 'hog', 'after') })
    expect([jsonLines(stdout), app.deadLetters()]).toMatchObject([
      [{ key: 'before' }, { key: 'after' }],
      [{ position: 2 }],
    ])
  })

  test('without headers becomes a dead letter, on the output that is set aside for them', async () => {
    const bare = { ...STDIO, headers: false }
    const outputs = { out: bare, letters: handler('FILE', { fileName: 'letters.json' }) }
    const app = project(doubler, { inputs: { in: bare }, outputs, runtime: { deadLetterOutput: 'letters' } })
    const { stdout } = await app.run({ input: hits('throw', 'fine') })
    expect(stdout).toBe('{"key":"fine","n":2}\n')
    expect(jsonLines(app.read('letters.json'))).toMatchObject([
      { stage: 'execute', payload: '{"key":"throw","n":0}', cause: expect.stringContaining('no good') },
    ])
  })

  test('whose output cannot be encoded changes no context', async () => {
    const logic =
      'var a = executor.getContextAlbum("A"); a.put("k", a.getOrDefault("k", 0) + 1); executor.outFields.put("count", a.get("k") / executor.inFields.get("n")); true'
    const app = project({ in: { n: 'Integer' }, out: { count: 'Double' }, albums: { A: 'Integer' }, logic }, stdio)
    expect(counts(await app.run({ input: hits('zero', 'one') }))).toEqual([1])
    expect(app.deadLetters()).toMatchObject([
      { stage: 'encode', cause: 'field "count" of event "Out": Infinity cannot be written as JSON' },
    ])
  })
})

describe('context', () => {
  const KEPT = { env: { PDPA_DATA_DIR: 'data' }, input: hits('k', 'k') }

  test('on LMDB is still there after a restart, even after a kill', async () => {
    const app = project(counter(), stdio)
    const first = await app.start(KEPT.env)
    first.child.stdin.write(KEPT.input)
    await eventually(() => expect(counts(first.output)).toEqual([1, 2]))
    await first.stop('SIGKILL')

    const second = await app.run(KEPT)
    // The kill may come before the first two have left the outbox, and they are then sent again.
    expect(counts(second).filter((count) => count > 2)).toEqual([3, 4])
    expect(second.stderr).toContain('album Counts:0 starts with 1 items')
  })

  test('starts empty when the inputs are files and no store is named', async () => {
    const app = project(counter(), stdio)
    for (const _ of [1, 2]) expect(counts(await app.run({ input: hits('k') }))).toEqual([1])
  })

  test.each([
    ['GLOBAL', [3, 4], [5, 6]],
    ['policy', [3, 4], [5, 6]],
    ['APPLICATION', [3, 4], [1, 2]],
    ['EPHEMERAL', [1, 2], [1, 2]],
  ])('of scope %s', { tags: ['release/long'] }, async (scope, afterUpgrade, inAnotherModel) => {
    const model = oneTask({ ...counter(), album: `scope=${scope} writable=true` })
    const app = project(model, stdio)
    await app.run(KEPT)
    app.write('model.apex', model.replace('album create name=Counts', '$& version=0.9.0'))
    expect(counts(await app.run(KEPT))).toEqual(afterUpgrade)
    app.write('model.apex', model.replace('name=TestModel', 'name=Another'))
    expect(counts(await app.run(KEPT))).toEqual(inAnotherModel)
  })

  test('leaves nothing behind when a setting makes it ephemeral', async () => {
    const app = project(counter(), { ...stdio, runtime: { albums: { Counts: { scope: 'EPHEMERAL' } } } })
    expect(counts(await app.run(KEPT))).toEqual([1, 2])
    expect((await app.pdpa(['context', 'list'], KEPT)).stdout).toBe('ALBUM  ITEMS  TTL_MS  FLAVOUR  SCHEMA\n')
  })

  test('is not shared under another schema', async () => {
    const app = project(counter(), stdio)
    await app.run(KEPT)
    app.write('model.apex', oneTask({ ...counter(), albums: { Counts: 'Double' } }))
    expect(await app.run(KEPT)).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/album "Counts:0" is stored with the schema .*Long.*\n {2}hint: /),
    })
  })
})

describe('a bad file exits 1 with its place and a hint, and no stack trace', () => {
  async function expectRefusal(app, pattern: RegExp) {
    const { code, stdout, stderr } = await app.run()
    const lines = stderr
      .trim()
      .split('\n')
      .filter((line) => !line.startsWith('{'))
    expect({ code, stdout, lines }).toEqual({
      code: 1,
      stdout: '',
      lines: [expect.stringMatching(pattern), expect.stringMatching(/^ {2}hint: ./)],
    })
  }

  test('broken JSON', async () => {
    const app = project(doubler, stdio)
    app.write('config.json', '{\n  "eventInputParameters": {\n    "in" {}')
    await expectRefusal(app, /^config\.json:3:10: error: expected ":"/)
  })

  test('a wrong setting', () =>
    expectRefusal(
      project(doubler, { ...stdio, service: { instanceCount: 0 } }),
      /^config\.json:4:5: error: "instanceCount" must be >= 1/,
    ))

  test('broken logic', async () => {
    const model = oneTask({ logic: 'var a = 1;\nvar b = ;' })
    const line = model.split('\n').indexOf('var b = ;') + 1
    await expectRefusal(
      project(model, stdio),
      new RegExp(`model\\.apex:${line}:9: error: task "Task:0.0.1": Unexpected token`),
    )
  })

  test('a missing model, with where it was looked for', async () => {
    const app = project(doubler, { ...stdio, service: { policyModelFileName: 'nope.apex' } })
    await expectRefusal(app, /^config\.json:3:\d+: error: there is no model file \/.*\/nope\.apex/)
  })

  test('a missing input, which leaves the output as it was', async () => {
    const app = project(doubler, {
      inputs: { in: handler('FILE', { fileName: 'nope.json' }) },
      outputs: { out: handler('FILE', { fileName: 'out.json' }) },
    })
    app.write('out.json', 'precious')
    await expectRefusal(app, /^config\.json:6:5: error: input "in": .*nope\.json: cannot read: no such file/)
    expect(app.read('out.json')).toBe('precious')
  })

  test('an output that is also an input', async () => {
    const same = handler('FILE', { fileName: 'events.json' })
    await expectRefusal(project(doubler, { inputs: { in: same }, outputs: { out: same } }), /would overwrite an input/)
  })
})

test('takes a TOSCA policy from a flag, a bare argument or the environment', async () => {
  const app = project(doubler, stdio)
  await app.pdpa(['compile', 'model.apex', '--to', 'tosca', '-o', 'tosca.json'])
  const input = toLines([{ name: 'In', key: 'k', n: 4 }])
  for (const [args, env] of [
    [['-p', 'tosca.json'], {}],
    [['tosca.json'], {}],
    [[], { PDPA_POLICY: 'tosca.json' }],
  ] as const) {
    expect(jsonLines((await app.pdpa(['run', ...args], { input, env })).stdout)).toMatchObject([{ n: 8 }])
  }
})

test('SIGTERM ends a run that is waiting for input, with 0', async () => {
  const worker = await project(doubler, stdio).start()
  await worker.ready()
  expect((await worker.stop()).code).toBe(0)
})

test('a reader that goes away ends the run quietly', async () => {
  const worker = await project(doubler, stdio).start({ PDPA_LOG_LEVEL: 'warn' })
  worker.child.stdout.destroy()
  worker.child.stdin.write(hits('k'))
  expect(await worker.exited).toMatchObject({ code: 0, stderr: '' })
})

test('a stop while the output is down leaves a letter for all that was taken from a pipe', async () => {
  const receiver = await startHttpPeer(() => ({ status: 503 }))
  const app = project(doubler, { ...stdio, outputs: { out: handler('RESTCLIENT', { url: receiver.url }) } })
  const worker = await app.start({ PDPA_DRAIN_TIMEOUT_MS: '100' })
  worker.child.stdin.write(`${hits('a', 'b')}{"name": "In", "ke`)
  await eventually(() => expect(receiver.received).not.toEqual([]))
  expect(await worker.stop()).toMatchObject({ code: 1 })
  // A letter that was being written at the stop is written again.
  const stages = new Map(app.deadLetters().map(({ id, stage }) => [id, stage]))
  expect([...stages.values()].sort()).toEqual(['decode', 'deliver', 'deliver'])
})
