import { describe, expect, test } from 'vitest'
import { handler, jsonLines, toLines } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { connectKafka, kafkaOut } from '../support/kafka.ts'
import { oneTask } from '../support/models.ts'
import { describeWith } from '../support/services.ts'

/** Uses all that a decision can rest on. Its field "name" takes the place of a header. */
const POLICY = `name: Raffle
events:
  Entry: { name: string, kind: string, extra: object? }
  Ticket: { name: string, seen: any }
albums:
  People: object
states:
  Draw:
    in: Entry
    out: Ticket
    parameters: { prize: cake }
    logic: |
      const { inFields: { name, kind, extra }, albums: { People }, parameters } = executor
      const person = People.get(name) ?? { since: new Date(), draws: [] }
      if (kind === 'bad') throw new Error('not allowed')
      person.draws.push(Math.random())
      if (kind === 'leave') People.delete(name)
      else People.set(name, person)
      const others = kind === 'count' ? People.size : kind === 'list' ? People.keys() : kind === 'all' ? People.values() : 0
      executor.outFields.seen = {
        others, extra, id: executor.executionId, uuid: crypto.randomUUID(), age: Date.now() - person.since.getTime(),
        prize: parameters.prize,
      }
`
const ENTRIES = [
  ...['ann', 'bo', '__proto__', 'ann'].map((name) => ({ name, kind: 'plain', extra: { a: null } })),
  ...['count', 'list', 'all', 'bad', 'leave'].map((kind) => ({ name: 'bo', kind })),
  { name: 'cy', kind: 'count' },
  { name: 'cy' },
]

async function loggedRun(
  runtime: object = { decisionFile: 'log.jsonl' },
  outputs: object = {},
  policy = POLICY,
  events: object[] = ENTRIES,
) {
  const config = {
    engineServiceParameters: { policyModelFileName: 'policy.yaml' },
    eventInputParameters: { in: handler('FILE', { fileName: 'in.jsonl' }, { headers: false }) },
    eventOutputParameters: { out: handler('FILE', { standardIo: true }, { headers: false }), ...outputs },
    runtime,
  }
  const folder = folderWith({
    'policy.yaml': policy,
    'in.jsonl': toLines(events),
    'config.json': JSON.stringify(config),
  })
  expect((await folder.pdpa('run -c config.json')).code).toBe(0)
  return folder
}

const summary = ({ stdout }: { stdout: string }) => stdout.trimEnd().split('\n').at(-1)

describe('pdpa replay', () => {
  test('repeats a run that used context, its size and keys, the clock and random numbers', {
    tags: ['release/long'],
  }, async () => {
    const folder = await loggedRun()
    expect(await folder.pdpa('replay config.json --quiet')).toMatchObject({ code: 0, stdout: '10 identical\n' })

    const [json, cases] = await Promise.all([
      folder.pdpa('compile policy.yaml -o model.json'),
      folder.pdpa('replay config.json --to-test'),
    ])
    expect(json.stderr).toContain('not-for-apex')
    folder.write('policy.test.yaml', `cases:\n${cases.stdout}`)
    const [tested, fromJson] = await Promise.all([
      folder.pdpa('test'),
      folder.pdpa('replay model.json --offset 6', folder.read('log.jsonl')),
    ])
    expect(summary(tested), tested.stdout).toBe('10 passed, 0 failed')
    expect(fromJson.stdout).toMatch(
      /path {4}Draw\/DrawTask\n {2}read {4}the keys of People: \[.*"ann".*\n[\s\S]*replay {2}identical\n\n1 identical/,
    )
  })

  test('says what differs, and why it may', async () => {
    const folder = await loggedRun()
    folder.write('new.yaml', POLICY.replace('prize: cake', 'prize: pie').replace("kind === 'list'", "kind === 'leave'"))
    const [changed, unknown, none] = await Promise.all([
      folder.pdpa('replay config.json -m new.yaml --field name=ann --field kind=plain'),
      folder.pdpa('replay new.yaml log.jsonl --offset 9'),
      folder.pdpa('replay config.json --until 2020-01-01'),
    ])
    expect(changed).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(
        /Ticket.seen.prize: was "cake", now "pie"\n {2}note {4}it was logged by another version[\s\S]*2 different\n$/,
      ),
    })
    expect(unknown.stdout).toMatch(
      /not exact[\s\S]*it now reads the keys of album "People", which the log does not hold/,
    )
    expect(none).toMatchObject({ code: 1, stderr: expect.stringContaining("none of the log's 10 entries") })
  })

  test('blames logic that does not end on its own decision alone', async () => {
    const folder = await loggedRun()
    folder.write('new.yaml', POLICY.replace('      person.draws', "      while (kind === 'list');\n      person.draws"))
    const result = await folder.pdpa('replay new.yaml log.jsonl --quiet --logic-timeout-ms 500')
    expect(result.stdout).toMatch(/in.jsonl:6 [\s\S]*time limit of 500 ms/)
    expect(summary(result)).toBe('9 identical, 1 different')
  })

  test('does not call a masked decision exact, and skips a torn line', async () => {
    const folder = await loggedRun({ decisionFile: 'log.jsonl', decisionMask: ['extra'] })
    folder.write('torn.jsonl', `${folder.read('log.jsonl').slice(0, 150)}\n{"format":1}\n${folder.read('log.jsonl')}`)
    const result = await folder.pdpa('replay policy.yaml torn.jsonl')
    expect(result.stdout).toContain('note    the log masks field "extra"')
    expect(result.stderr).toContain('torn.jsonl:1: warning: skipped')
    expect(summary(result)).toBe('6 identical, 4 not exact, 2 skipped')
  })

  test('skips each entry with a damaged member, and goes on', async () => {
    const folder = await loggedRun()
    const [[decision], [letter]] = ['log.jsonl', '.pdpa/dead-letters.jsonl'].map((file) => jsonLines(folder.read(file)))
    const damages = [
      { event: undefined },
      { seed: [] },
      { record: null },
      { record: { withheldHeaders: 'cookie' } },
      { source: { key: null } },
      { context: { People: { read: {}, written: {}, keys: 5 } } },
    ]
    const lines = [...damages.map((damage) => ({ ...decision, ...damage })), { ...letter, time: undefined }, decision]
    expect(summary(await folder.pdpa('replay policy.yaml', toLines(lines)))).toBe('1 identical, 7 skipped')
  })

  test('gives logic the key and headers of its record, and says which were withheld', async () => {
    const policy = POLICY.replace('others, extra,', 'record: executor.inRecord,')
    const folder = await loggedRun(undefined, {}, policy, ENTRIES.slice(0, 1))
    const [decision] = jsonLines(folder.read('log.jsonl'))
    const record = { headers: { trace: 't' }, timestamp: 5 }
    decision.source.key = 'k'
    decision.outputs[0].event.seen.record = { key: 'k', ...record }
    const lines = [record, { ...record, withheldHeaders: ['authorization'] }].map((record) => ({ ...decision, record }))
    const result = await folder.pdpa('replay policy.yaml --key k', toLines(lines))
    expect(result.stdout).toContain('the log masks header "authorization"')
    expect(summary(result)).toBe('1 identical, 1 not exact')
  })

  test('turns dead letters into cases', async () => {
    const folder = await loggedRun({})
    const { stdout } = await folder.pdpa('replay config.json .pdpa/dead-letters.jsonl --to-test')
    expect(stdout).toMatch(/fails: .*Error: not allowed[\s\S]*fails: .*lacks the field "kind"/)
    folder.write('policy.test.yaml', `cases:\n${stdout}`)
    expect(summary(await folder.pdpa('test'))).toBe('2 passed, 0 failed')
  })

  test("repeats APEX's logic, with its Java values", async () => {
    const logic = `var album = executor.getContextAlbum('Seen'), seen = album.get('k') || new java.util.TreeMap()
      seen.put(String(seen.size()), new java.util.Date()); album.put('k', seen)
      executor.outFields.put('text', seen.firstKey() + java.util.UUID.randomUUID() + executor.inFields.get('map').size()); true`
    const model = oneTask({
      in: { map: 'java.util.Map' },
      out: { text: 'String' },
      albums: { Seen: 'java.util.Map' },
      logic,
    })
    const folder = await loggedRun(undefined, {}, model, [{ map: { a: null } }, { map: {} }])
    const [replayed, cases] = await Promise.all([
      folder.pdpa('replay config.json'),
      folder.pdpa('replay config.json --to-test'),
    ])
    expect(summary(replayed), replayed.stdout).toBe('2 identical')
    folder.write('policy.test.yaml', `cases:\n${cases.stdout}`)
    expect(summary(await folder.pdpa('test'))).toBe('2 passed, 0 failed')
  })
})

describeWith(['kafka'], 'pdpa replay', () => {
  test("reads the config's topic to its end", async () => {
    const kafka = await connectKafka()
    const topic = await kafka.createTopic(2)
    const folder = await loggedRun({ decisionOutput: 'log' }, { log: kafkaOut(topic) })
    const strays = [0, 1].map((partition) => ({ partition, value: 'never happened' }))
    await (await kafka.beginSending(topic, strays)).abort()
    const results = await Promise.all(
      ['', ' --since 2020-01-01 --failed', ' --since 2999-01-01'].map((flags) =>
        folder.pdpa(`replay config.json${flags}`),
      ),
    )
    expect(results.map(summary)).toEqual(['10 identical', '1 identical', ''])
  })
})

describe('pdpa diff', () => {
  const folder = (change: (policy: string) => string) =>
    folderWith({ 'old.yaml': POLICY, 'new.yaml': change(POLICY), 'in.jsonl': toLines(ENTRIES.slice(0, -1)) })

  test('gives both sides the same clock, ids and random numbers, and ignores a change of names and places', async () => {
    const same = folder((policy) => `\n\n${policy.replace('    logic: |', '    logic: |\n      // moved')}`)
    expect(await same.pdpa('diff old.yaml new.yaml in.jsonl --exit-code')).toMatchObject({
      code: 0,
      stdout: '0 of 10 decisions differ\n',
    })
  })

  test('counts the decisions that differ in each field', async () => {
    const { code, stdout } = await folder((policy) => policy.replace('People.size', 'People.size + 1')).pdpa(
      'diff old.yaml new.yaml in.jsonl --no-headers --limit 1 --exit-code',
    )
    expect(stdout).toBe(
      'in.jsonl:5: {"name":"bo","kind":"count"}\n  Ticket.seen.others: was 3, now 4\n\n2 of 10 decisions differ; the first 1 are shown\n  2  Ticket.seen.others\n',
    )
    expect(code).toBe(1)
  })

  test("sees a change of the outputs' key", async () => {
    const keyed = folder((policy) => `${policy}      if (kind === 'leave') executor.outRecord.key = name\n`)
    const { stdout } = await keyed.pdpa('diff old.yaml new.yaml in.jsonl')
    expect(stdout).toContain('outRecord.key: was null, now "bo"\n\n1 of 10 decisions differ')
  })

  test('stays in step after an event that only one side can read, and fails on one that neither can', async () => {
    const events = toLines([{ name: 'x', kind: 'bad', extra: 5 }, ...ENTRIES])
    const result = await folder((policy) => policy.replace('extra: object?', 'extra: any?')).pdpa(
      'diff old.yaml new.yaml --no-headers',
      events,
    )
    expect(result).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('1 of 11 decisions differ'),
      stderr: expect.stringContaining('neither model can read 1 '),
    })
  })
})

test('eval takes plain events for a plain policy, so that a field can be called "name"', async () => {
  const folder = folderWith({ 'policy.yaml': POLICY, 'in.jsonl': toLines([ENTRIES[0]]) })
  const [plain, headed] = await Promise.all(
    ['', ' --headers'].map((flag) => folder.pdpa(`eval policy.yaml in.jsonl${flag}`)),
  )
  expect(jsonLines(plain.stdout)).toEqual([{ name: 'ann', seen: expect.anything() }])
  expect(headed.stderr).toContain('no event named "ann"')
})

test('eval --explain shows the path, and the context read and written', async () => {
  const policy = 'examples/restart-on-alarms/policy.yaml'
  const { stdout } = await folderWith({}).pdpa(
    `eval ${process.cwd()}/${policy} --explain`,
    toLines(Array(3).fill({ device: 'r1', severity: 'major' })),
  )
  expect(jsonLines(stdout).map(({ explain }) => [explain.path.length, explain.context.AlarmCounts])).toEqual([
    [2, { read: { r1: null }, written: { r1: 1 } }],
    [2, { read: { r1: 1 }, written: { r1: 2 } }],
    [2, { read: { r1: 2 }, written: { r1: null } }],
  ])
})

test('eval --explain has a line for an event that leads to nothing, and replay compares the key that logic set', async () => {
  const policy = (key: string) => `
name: Keyed
events: { In: { n: integer }, Out: { n: integer } }
states:
  Route:
    in: In
    select: "return executor.inFields.n === 0 ? 'Drop' : 'Send'"
    tasks:
      Drop: { out: [], logic: return }
      Send:
        out: Out
        logic: |
          Object.assign(executor.outRecord, { key: '${key}', headers: { authorization: 'hunter2' } })
`
  const config = `
eventInputParameters: { in: { headers: false, carrierTechnologyParameters: { carrierTechnology: FILE, parameters: { fileName: in.jsonl } } } }
eventOutputParameters: { out: { carrierTechnologyParameters: { carrierTechnology: FILE, parameters: { fileName: out.jsonl } } } }`
  const { pdpa } = folderWith({
    'a.yaml': policy('a'),
    'b.yaml': policy('b'),
    'config.yaml': config,
    'in.jsonl': '{"n":0}\n{"n":1}',
  })
  const [dropped] = jsonLines((await pdpa('eval a.yaml in.jsonl --explain')).stdout)
  expect(dropped).toMatchObject({ explain: { path: [{ task: 'Drop:0.0.1' }], failure: null } })

  const { stdout: log } = await pdpa('run -c config.yaml -m a.yaml --decision-file -')
  expect(jsonLines(log)[1].outRecord).toEqual({ key: 'a', headers: { authorization: '***' } })
  expect((await pdpa('replay a.yaml', log)).code).toBe(0)
  expect((await pdpa('replay b.yaml', log)).stdout).toMatch(/outRecord.key: .*"a".*"b"/)
})
