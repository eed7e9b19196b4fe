import { describe, expect, test } from 'vitest'
import { handler, jsonLines, pdpa, project, ROOT, toLines } from '../support/cli.ts'
import { oneTask } from '../support/models.ts'
import { counter, doubler } from '../support/policies.ts'
import { describeWith, eventually, REDIS_URL, unique } from '../support/services.ts'

const STDIO = handler('FILE', { standardIo: true }, { headers: false })
const stdio = { inputs: { in: STDIO }, outputs: { out: STDIO } }

describe('the command line', () => {
  test('prints its version and its help', async () => {
    expect(await pdpa(['--version'])).toMatchObject({ code: 0, stdout: expect.stringMatching(/^\d+\.\d+\.\d+\n$/) })
    expect(await pdpa(['context', 'put', '--help'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('PDPA_REDIS_URL'),
    })
  })

  test("shows a setting's choices and default, and that it is a list", async () => {
    const help = (await pdpa(['control', '--help'])).stdout.replace(/\s+/g, ' ')
    expect(help).toContain('(choices: at-least-once, exactly-once; env: PDPA_DELIVERY)')
    expect(help).toContain('(default: 20000; env: PDPA_HEARTBEAT_MS)')
    expect(help).toContain('--plugins <a,b>')
  })

  test.each([[[]], [['rnu']], [['run']], [['run', '--nope']], [['eval']], [['context', 'drop', 'A']]])(
    'exits 2 for the call %j',
    async (args) => {
      expect(await pdpa(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.not.stringContaining('    at ') })
    },
  )
})

describe('eval', () => {
  test('reads files and stdin in order, with one context', async () => {
    const app = project(counter(), stdio)
    app.write('first.json', Buffer.from('\uFEFF[\r\n{"key": "é", "n": 1}\r\n]', 'utf16le'))
    const result = await app.pdpa(['eval', 'model.apex', 'first.json', '-', '--no-headers'], {
      input: '{"key": "é", "n": 2}',
    })
    expect(result).toEqual({
      code: 0,
      stderr: '',
      stdout: '{"count":1,"key":"é","n":1}\n{"count":2,"key":"é","n":2}\n',
    })
  })

  test('goes on after a bad event, names its line, and exits 1', async () => {
    const input = `{oops}\n${toLines([
      { key: 'throw', n: 1 },
      { key: 'k', n: 2 },
    ])}`
    const { code, stdout, stderr } = await project(doubler, stdio).pdpa(
      ['eval', 'model.apex', '--event-name', 'In', '--explain'],
      { input },
    )
    expect(code).toBe(1)
    expect(jsonLines(stdout)).toMatchObject([
      { name: 'In' },
      { name: 'Out', n: 4, explain: { path: [{ state: 'Only', task: 'Task:0.0.1' }] } },
    ])
    expect(stderr).toMatch(/^stdin:1: error: the event is not JSON.*\nstdin:2: error: .*line 2: Error: no good\n$/)
  })

  test('names a wrong --event-name', async () => {
    const result = await project(doubler, stdio).pdpa(['eval', 'model.apex', '--event-name', 'Inn'], { input: '{}' })
    expect(result).toMatchObject({ code: 1, stderr: 'error: the model has no event named "Inn"; did you mean "In"?\n' })
  })
})

describe('validate', () => {
  test('accepts every sample config, with its model', async () => {
    const files = ['files', 'kafka', 'rest'].map((name) => `config/${name}.json`)
    const stdout = files.map((file) => `${file}: valid (config, model RestartOnAlarms:0.0.1, ECMAScript)\n`).join('')
    expect(await pdpa(['validate', ...files])).toEqual({ code: 0, stdout, stderr: '' })
    expect((await pdpa(['validate', 'config/OnapPfConfig.json'])).stdout).toContain('valid (PDP config)')
  })

  test.each([
    [{ runtime: { deadLetterOutput: 'otu' } }, /config.json:\d+:5: error: there is no output "otu"/],
    [
      {
        inputs: {
          in: handler(
            'KAFKA',
            {},
            {
              eventName: 'In',
              eventProtocolParameters: { eventProtocol: 'AVRO', parameters: { schema: { type: 'nope' } } },
            },
          ),
        },
      },
      /config.json:\d+:7: error: input "in": .*nope/,
    ],
  ])('finds what would otherwise show only at the start: %j', async (handlers, expected) => {
    expect(await project(doubler, { ...stdio, ...handlers }).pdpa(['validate', 'config.json'])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(expected),
    })
  })

  test('exits 0 with warnings only', async () => {
    const { code, stdout } = await project(doubler, { ...stdio, service: { instanceCuont: 1 } }).pdpa([
      'validate',
      'config.json',
    ])
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/did you mean "instanceCount"\?\nconfig.json: valid .*, 1 warning\n$/),
    ])
  })

  test('lists the problems of config, model and logic together, and goes on to the next file', async () => {
    const app = project(oneTask({ in: { n: { flavour: 'Java', definition: 'int' } }, logic: '(' }), {
      ...stdio,
      service: { instanceCount: 'x' },
    })
    const { code, stdout } = await app.pdpa(['validate', 'missing.json', 'config.json'])
    expect(code).toBe(1)
    expect(stdout.match(/(?<=\[)[a-z-]+(?=\]$)/gm).sort()).toEqual([
      'bad-schema',
      'bad-setting',
      'logic-syntax',
      'unreadable',
    ])
  })
})

for (const store of ['lmdb', 'redis']) {
  describeWith(store === 'redis' ? ['redis'] : [], `context on ${store}`, () => {
    const setUp = () => {
      const app = project(counter(), stdio, {
        PDPA_NAMESPACE: unique('test'),
        ...(store === 'redis' ? { PDPA_REDIS_URL: REDIS_URL } : { PDPA_DATA_DIR: 'data' }),
      })
      const context = (...args: string[]) => app.pdpa(['context', ...args])
      return { app, context, printed: async (...args: string[]) => (await context(...args)).stdout }
    }

    test('is filled from outside, and a running worker sees each change', async () => {
      const { app, context, printed } = setUp()
      expect(await context('put', 'Counts', 'k', '1')).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('name its model with -m or -p'),
      })
      await context('put', 'Counts', 'k', '10', '-m', 'model.apex')
      const worker = await app.start()
      const expectNext = (count: number) => {
        worker.child.stdin.write('{"key": "k", "n": 0}\n')
        return eventually(() => expect(jsonLines(worker.output.stdout).at(-1).count).toBe(count))
      }
      await expectNext(11)
      expect(await printed('get', 'Counts', 'k')).toBe('11\n')
      await context('put', 'Counts:0', 'k', '100')
      await expectNext(101)
      await context('drop', 'Counts', 'k')
      await expectNext(1)
      expect(await printed('list')).toBe(
        'ALBUM     ITEMS  TTL_MS  FLAVOUR  SCHEMA\nCounts:0  1      -       Java     java.lang.Long\n',
      )
      expect(await context('put', 'Counts', 'k', '1.5')).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('1.5 is not a java.lang.Long'),
      })
      expect(await context('get', 'Cuonts')).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('did you mean "Counts"?'),
      })
    })

    test('survives export and import exactly, and a bad line imports nothing', async () => {
      const { app, context, printed } = setUp()
      await context('put', 'Counts', 'a "key"', '9007199254740993', '-c', 'config.json')
      const exported = await printed('export')
      await context('drop', 'Counts', '--all')

      app.write('broken.jsonl', `${exported}{"album": "Counts:0", "key": "k", "item": "plenty"}\n`)
      expect(await context('import', 'broken.jsonl')).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/^broken.jsonl:3:1: error: item "k" does not fit "Counts:0"/),
      })
      expect(await printed('export')).toBe('')

      expect((await app.pdpa(['context', 'import'], { input: exported })).stdout).toBe('Counts:0: 1 items\n')
      expect(await printed('get', 'Counts')).toBe('{"key":"a \\"key\\"","value":9007199254740993}\n')
    })
  })
}

test('the library entry runs a model', async () => {
  const library = await import(`${ROOT}dist/index.js`)
  expect(Object.keys(library)).toEqual(['loadEngine', 'openPolicy'])
  const engine = await library.loadEngine(`${ROOT}examples/restart-on-alarms/policy.yaml`)
  const decisions = await Promise.all(
    [1, 2, 3].map(() => engine.evaluate({ name: 'Alarm', device: 'd', severity: 'major' })),
  )
  expect(decisions.map(({ outputs }) => JSON.parse(outputs[0]).action).sort()).toEqual(['restart', 'watch', 'watch'])
  expect(await engine.evaluate('{"name": "Alarm"}')).toEqual({
    outputs: [],
    errors: ['event "Alarm" lacks the field "device"'],
  })
})
