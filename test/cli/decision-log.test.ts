import { expect, test } from 'vitest'
import { handler, jsonLines, project, toLines } from '../support/cli.ts'
import { counter, doubler, range } from '../support/policies.ts'

const files = {
  inputs: { In: handler('FILE', { fileName: 'in.jsonl' }) },
  outputs: { Out: handler('FILE', { fileName: 'out.jsonl' }), Log: handler('FILE', { fileName: 'log.jsonl' }) },
}

async function decide(task, events: object[], runtime: object = {}) {
  const { write, read, run } = project(task, { ...files, runtime: { decisionOutput: 'Log', ...runtime } })
  write('in.jsonl', toLines(events.map((event) => ({ name: 'In', ...event }))))
  expect((await run()).code).toBe(0)
  return { decisions: jsonLines(read('log.jsonl')), outputs: jsonLines(read('out.jsonl')), text: read('log.jsonl') }
}

test('a decision holds the event, the path, and the context as this execution found and left it', async () => {
  const task = counter()
  const logic = `var all = executor.getContextAlbum("Counts"); if (executor.inFields.get("n") == 2) String(all.keySet()); else all.size(); ${task.logic}`
  const { decisions } = await decide({ ...task, logic }, [
    { key: 'a', n: 0 },
    { key: 'a', n: 1 },
    { key: 'b', n: 2 },
  ])
  expect(decisions[0]).toEqual({
    format: 1,
    policy: 'TestModel',
    version: '0.0.1',
    model: expect.stringMatching(/^[0-9a-f]{16}$/),
    id: expect.any(Number),
    time: expect.any(Number),
    seed: [...range(4).map(() => expect.any(Number)), decisions[0].id],
    trigger: 'In',
    event: { key: 'a', n: 0 },
    path: [{ policy: 'Policy:0.0.1', state: 'Only', task: 'Task:0.0.1', output: 'Done' }],
    context: { Counts: { read: { a: null }, size: 0, written: { a: 1 } } },
    outputs: [{ name: 'Out', to: ['Out'], event: { key: 'a', n: 0, count: 1 } }],
    source: { input: 'In', lane: expect.stringContaining('in.jsonl'), position: 1 },
  })
  expect(decisions.slice(1).map(({ context }) => context.Counts)).toEqual([
    { read: { a: 1 }, size: 1, written: { a: 2 } },
    { read: { b: null }, size: 1, keys: ['a'], written: { b: 1 } },
  ])
})

test('a failure is logged with its cause, and with nothing written', async () => {
  const task = { ...counter(), logic: `${counter().logic} throw new Error("no good")` }
  const { decisions } = await decide(task, [{ key: 'a', n: 0 }])
  expect(decisions).toMatchObject([{ failure: expect.stringContaining('no good'), outputs: [] }])
  expect(decisions[0].context).toEqual({ Counts: { read: { a: null }, written: {} } })
})

test('a sample is about the share that was asked for', async () => {
  const { decisions, outputs } = await decide(
    doubler,
    range(2000).map((n) => ({ key: 'k', n })),
    { decisionSample: 0.1 },
  )
  expect(outputs).toHaveLength(2000)
  expect(Math.abs(decisions.length - 200)).toBeLessThan(20)
})

test('a masked name is hidden in events, at any depth, and in context', async () => {
  const login = {
    flavour: 'Avro',
    definition: {
      type: 'record',
      name: 'Login',
      fields: ['user', 'password'].map((name) => ({ name, type: 'string' })),
    },
  }
  const task = {
    in: { login, token: 'String' },
    out: { login, token: 'String' },
    albums: { Logins: login, Tokens: 'String' },
    logic: `executor.getContextAlbum("Logins").put("last", executor.inFields.get("login"));
      executor.getContextAlbum("Tokens").put(executor.inFields.get("token"), "seen"); true;`,
  }
  const event = { login: { user: 'ann', password: 'secret-1' }, token: 'secret-2' }
  const { decisions, outputs, text } = await decide(task, [event], { decisionMask: ['password', 'token', 'Tokens'] })
  expect(text).not.toContain('secret')
  expect(decisions[0].event).toMatchObject({ login: { user: 'ann', password: '***' }, token: '***' })
  expect(decisions[0].context).toEqual({ Logins: { read: { last: null }, written: { last: '***' } }, Tokens: '***' })
  expect(outputs).toMatchObject([event])
})

test('an output for decisions that does not exist is refused by name', async () => {
  const { code, stderr } = await project(doubler, { ...files, runtime: { decisionOutput: 'Logs' } }).run()
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/no output "Logs" that can take decisions.*did you mean "Log"/s),
  ])
})
