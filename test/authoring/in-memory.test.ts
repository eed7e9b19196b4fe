// What `test`, `eval`, `diff`, `replay` and the library have in common with a worker.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import avsc from 'avsc'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { failureLines } from '../../src/authoring/testing/report.ts'
import { runTestFile } from '../../src/authoring/testing/run-file.ts'
import { loadSubject } from '../../src/cli/subject.ts'
import { loadEngine } from '../../src/index.ts'
import { handler, jsonLines, toLines } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'

const config = (rest: object, inputs = {}, outputs = {}) =>
  JSON.stringify({
    engineServiceParameters: { policyModelFileName: 'policy.yaml' },
    eventInputParameters: { in: handler('FILE', { fileName: 'in.jsonl' }), ...inputs },
    eventOutputParameters: { out: handler('FILE', { standardIo: true }), ...outputs },
    ...rest,
  })

/** What is wrong with one case. */
async function problems(files: Record<string, string>, steps: string[], given = '') {
  const tests = `policy: config.json\ncases:\n  - name: c\n    given: {${given}}\n    steps: [${steps.map((step) => `{ ${step} }`)}]`
  const { path } = folderWith({ ...files, 'a.test.yaml': tests })
  const load = (file: string) => loadSubject(file, { relativeFileRoot: path })
  const { cases, error } = await runTestFile(join(path, 'a.test.yaml'), load)
  return error ?? failureLines(cases[0]).join('\n')
}

const COUNTER = `name: Counter
events:
  Hit: { who: string, big: integer? }
  Count: { who: string, hits: integer, people: integer, big: integer? }
albums: { Hits: integer }
states:
  Add:
    in: Hit
    out: Count
    logic: |
      const { inFields: { who }, albums: { Hits }, outFields } = executor
      Hits.set(who, (Hits.get(who) ?? 0) + 1)
      Object.assign(outFields, { hits: Hits.get(who), people: Hits.size })
`

describe('a time to live', () => {
  const files = { 'policy.yaml': COUNTER, 'config.json': config({ runtime: { albums: { Hits: { ttlMs: 60_000 } } } }) }

  test("ends by a test's clock, counted from the last write", async () => {
    const steps = [
      'in: { who: a }, out: { hits: 1 }',
      'after: 50s, in: { who: b }, out: { people: 2 }',
      'after: 9s, in: { who: a }, out: { hits: 2 }',
      'after: 59s, in: { who: a }, out: { hits: 3, people: 1 }, context: { Hits: { a: 3 } }',
      'after: 61s, in: { who: a }, out: { hits: 1 }',
      'after: 61s, in: "{", fails: not JSON, context: { Hits: {} }',
    ]
    expect(await problems(files, steps)).toBe('')
  })

  test.each(['0', '2001-01-01', '2100-01-01'])('starts at the clock %s for given items', async (clock) => {
    const given = `clock: ${clock}, context: { Hits: { a: 5 } }`
    expect(await problems(files, ['after: 59s, in: { who: a }, out: { hits: 6 }'], given)).toBe('')
    expect(await problems(files, ['after: 61s, in: { who: a }, out: { hits: 1 }'], given)).toBe('')
  })

  test('takes nothing from an old decision that is replayed', async () => {
    const { pdpa } = folderWith({ ...files, 'in.jsonl': toLines(Array(2).fill({ name: 'Hit', who: 'a' })) })
    const { stdout } = await pdpa('run -c config.json --decision-file -')
    const old = jsonLines(stdout).flatMap((line) => (line.format ? { ...line, time: 1000 } : []))
    expect((await pdpa('replay config.json - --quiet', toLines(old))).stdout).toBe('2 identical\n')
  })

  test('ends by the wall clock in the library', async () => {
    const { path, write } = folderWith(files)
    write('config.json', files['config.json'].replace('policy.yaml', join(path, 'policy.yaml')))
    const engine = await loadEngine(join(path, 'config.json'))
    vi.useFakeTimers({ toFake: ['Date'] })
    onTestFinished(() => void vi.useRealTimers())
    const hitAfter = async (ms: number) => {
      vi.setSystemTime(Date.now() + ms)
      return JSON.parse((await engine.evaluate({ who: 'a' })).outputs[0]).hits
    }
    expect([await hitAfter(0), await hitAfter(59_000), await hitAfter(61_000)]).toEqual([1, 2, 1])
  })
})

/** A `List` is fed back as one `Item` for each of its items, by `pojoField`. A `Loop` is fed back without end. */
const SPLITTER = `name: Splitter
events:
  Order: { ids: any }
  List: { items: any }
  Item: { id: integer }
  Loop: { round: integer }
  Done: { id: integer, nth: integer, properties: any }
albums: { Counts: integer }
policies:
  OnOrder:
    states:
      Split:
        in: Order
        out: List
        logic: |
          executor.executionProperties.a = 'b'
          executor.outFields.items = executor.inFields.ids.map((id) => ({ id }))
  OnItem:
    states:
      Ship:
        in: Item
        out: Done
        logic: |
          const { inFields: { id }, albums: { Counts }, outFields, executionProperties } = executor
          if (id < 0) throw new Error('no such item')
          Counts.set('all', (Counts.get('all') ?? 0) + 1)
          Object.assign(outFields, { nth: Counts.get('all'), properties: { ...executionProperties } })
          if (id === 77) outFields.properties = [executor.executionId, Math.random()]
  OnLoop:
    states:
      Again: { in: Loop, out: Loop, logic: executor.outFields.round = executor.inFields.round + 1 }
`
const peer = (requestorPeer: string, rest: object) =>
  handler('EVENT_REQUESTOR', {}, { requestorMode: true, requestorPeer, ...rest })
const pojo = { eventProtocol: 'JSON', parameters: { pojoField: 'items' } }
const splitter = (loop = {}) => ({
  'policy.yaml': SPLITTER,
  'config.json': config(
    {},
    { Items: peer('Lists', { eventName: 'Item' }), LoopsIn: peer('LoopsOut', loop) },
    {
      Lists: peer('Items', { eventNameFilter: 'List', eventProtocolParameters: pojo }),
      LoopsOut: peer('LoopsIn', { eventNameFilter: 'Loop', ...loop }),
    },
  ),
})

describe('events that are fed back', () => {
  const events = [
    { name: 'Order', ids: [1, -1, 2] },
    { name: 'Item', id: 3 },
    { name: 'Order', ids: [] },
    { name: 'Order', ids: [4] },
  ]

  test.each([
    ['a split', events, 8, 'no such item'],
    ['a loop', [{ name: 'Loop', round: 0 }], 101, 'fed back 100 times in a row'],
  ])('give the same in a worker, eval and the library, and are replayed once: %s', async (_, input, count, cause) => {
    const { pdpa, path, read, write } = folderWith({ ...splitter(), 'in.jsonl': toLines(input) })
    const run = await pdpa('run -c config.json --decision-file log.jsonl')
    const evaluated = await pdpa('eval config.json in.jsonl')
    expect(jsonLines(run.stdout)).toHaveLength(count)
    expect(evaluated).toMatchObject({
      code: 1,
      stdout: run.stdout,
      stderr: expect.stringMatching(`in.jsonl:1: error: .*${cause}`),
    })
    expect((await pdpa('replay config.json log.jsonl --quiet')).stdout).toBe(`${count} identical\n`)

    write('config.json', read('config.json').replace('policy.yaml', join(path, 'policy.yaml')))
    const { outputs, errors } = await (await loadEngine(join(path, 'config.json'))).evaluate(input)
    expect([`${outputs.join('\n')}\n`, errors]).toEqual([run.stdout, [expect.stringContaining(cause)]])
  })

  const ORDER = 'in: { Order: { ids: [1, 2] } }'
  test.each([
    [`${ORDER}, out: [{ id: 1 }, { id: 2, properties: {} }], context: { Counts: { all: 2 } }`, ''],
    [`${ORDER}, out: [{ List: {} }, { Done: { id: 1 } }, { Done: { id: 2 } }], path: [Split, Ship, Ship]`, ''],
    [`${ORDER}, out: { List: { items: [{ id: 1 }, { id: 2 }] } }, path: [Split]`, ''],
    ['in: { Order: { ids: [1, -1] } }, fails: no such item', ''],
    ['in: { Loop: { round: 0 } }, fails: fed back 100 times', ''],
    [`${ORDER}, out: [{ id: 1 }, { id: 3 }]`, 'Done.id: expected 3, got 2'],
    [`${ORDER}, out: { Done: { id: 1 } }`, 'expected Done, got List'],
    [`${ORDER}, out: []`, 'expected no event, got List'],
    [`${ORDER}, path: [Split, Ship]`, 'expected the path Split → Ship, got'],
    ['in: { Order: { ids: [-1] } }, out: { List: {} }', 'it failed: '],
    ['in: { Order: { ids: [x] } }, out: { List: {} }', 'it failed: event 1 of 1: field "id"'],
  ])('are part of their step: %s', async (step, expected) => {
    expect(await problems(splitter(), [step])).toEqual(expected && expect.stringContaining(expected))
  })

  test('are bounded in number for each record, and go by the protocol of their pair', async () => {
    const avro = { eventProtocolParameters: { eventProtocol: 'AVRO' }, headers: false, eventName: 'Loop' }
    const files = splitter(avro)
    expect(await problems(files, ['in: { Loop: { round: 0 } }, fails: 100 times in a row'])).toBe('')
    const many = SPLITTER.replace('in: Item\n        out: Done', 'in: Item\n        out: [Done, Loop]').replace(
      'const { inFields: { id }',
      'executor.outFields.round = 0\n          const { inFields: { id }',
    )
    const ids = Array.from({ length: 200 }, (_, id) => id)
    expect(
      await problems({ ...files, 'policy.yaml': many }, [
        `in: { Order: { ids: [${ids}] } }, fails: 10000 times for one record`,
      ]),
    ).toBe('')
  })

  test('are compared by diff, whose ids stay in step after a longer chain', async () => {
    const files = splitter()
    const { pdpa } = folderWith({
      ...files,
      'policy.yaml': SPLITTER.replace("nth: Counts.get('all')", 'nth: 0'),
      'new.yaml': SPLITTER.replace("nth: Counts.get('all')", 'nth: 0').replace(
        'ids.map',
        'ids.filter((id) => id !== 2).map',
      ),
      'new.json': files['config.json'].replace('policy.yaml', 'new.yaml'),
    })
    const { stdout } = await pdpa('diff config.json new.json --event-name Order', '{"ids": [1, 2]} {"ids": [77]}')
    expect(stdout).toContain('events sent: was "Done", now nothing')
    expect(stdout).not.toContain('properties')
    expect(stdout).toContain('3 of 5 decisions differ')
  })
})

describe('the library', () => {
  const TWO = '{"who": "é"}\n{"who": "é", "big": 9007199254740993}\n'

  async function container(file: string) {
    const encoder = avsc.createFileEncoder(file, {
      type: 'record',
      name: 'Hit',
      fields: [{ name: 'who', type: 'string' }],
    })
    encoder.end({ who: 'a' })
    await vi.waitFor(() => expect(readFileSync(file).includes('\x02a')).toBe(true))
    return readFileSync(file)
  }

  test('gives what eval gives for the same text or bytes', async () => {
    const { pdpa, path, write } = folderWith({ 'policy.yaml': COUNTER })
    const inputs = [
      TWO,
      '[{"who": "a"}, {"whom": "a"}, {"who": "a"}]',
      '\uFEFF# one\n{"who": "a"} /* two */ {\n"who": "b"\n} // three\r{"who": ',
      Buffer.from(`\uFEFF${TWO}`, 'utf16le'),
      new Uint8Array(Buffer.from(TWO, 'latin1')),
      gzipSync(TWO),
      await container(join(path, 'hits.avro')),
    ]
    for (const input of inputs) {
      write('events', input)
      const { stdout, stderr } = await pdpa('eval policy.yaml events')
      const { outputs, errors } = await (await loadEngine(join(path, 'policy.yaml'))).evaluate(input)
      expect(outputs.length + errors.length).toBeGreaterThan(0)
      expect(outputs.map((line) => `${line}\n`).join('')).toBe(stdout)
      expect(errors.map((line) => `${line}\n`).join('')).toBe(stderr.replace(/^events:\d+: error: /gm, ''))
    }
  })

  const load = (options?: object) =>
    loadEngine(join(folderWith({ 'policy.yaml': COUNTER }).path, 'policy.yaml'), options)

  test('takes objects, with or without their name, and says what it cannot take', async () => {
    const { evaluate } = await load()
    expect((await evaluate([{ who: 'a', big: 2n ** 60n + 1n }])).outputs).toEqual([
      '{"big":1152921504606846977,"hits":1,"people":1,"who":"a"}',
    ])
    expect(JSON.parse((await evaluate({ name: 'Hit', who: 'a' })).outputs[0])).toMatchObject({ name: 'Count', hits: 2 })
    expect(await evaluate({ who: 'a', big: Number.NaN })).toEqual({
      outputs: [],
      errors: ['NaN cannot be written as JSON'],
    })
    expect((await evaluate(gzipSync(TWO).subarray(0, 20))).errors).toEqual([expect.stringContaining('cut short')])
    expect((await (await load({ headers: true })).evaluate({ who: 'a' })).outputs[0]).toContain('"name":"Count"')
  })

  test('runs calls in the order in which they were made, on the events as they then were', async () => {
    const { evaluate } = await load()
    const event = { who: 'a' }
    const calls = Array.from({ length: 40 }, (_, index) =>
      evaluate(index % 3 ? event : gzipSync(JSON.stringify(event))),
    )
    event.who = 'b'
    const counts = (await Promise.all(calls)).map(({ outputs }) => JSON.parse(outputs[0]).hits)
    expect(counts).toEqual(calls.map((_, index) => index + 1))
  })

  test('takes its settings from the environment', async () => {
    vi.stubEnv('PDPA_PLUGINS', 'no-such-plugin.js')
    onTestFinished(() => void vi.unstubAllEnvs())
    await expect(load()).rejects.toThrow('no-such-plugin.js')
  })
})
