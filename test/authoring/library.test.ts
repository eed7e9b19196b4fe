// `openPolicy`, as a program that embeds a policy uses it.
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { openPolicy } from '../../src/index.ts'
import { jsonLines, launch, ROOT } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { startRedis } from '../support/redis.ts'
import { describeWith, eventually, freePort, PATIENT_MS, REDIS_URL, tempFolder, unique } from '../support/services.ts'

const POLICY = `name: Shop
events:
  Add: { name: string, by: integer }
  Total: { name: string, total: integer, team: string? }
  Remind: { id: string, ms: integer }
  Due: { id: string }
  Check: { id: string }
  Answer: { ok: boolean }
  Note: { id: string, says: string }
albums:
  Totals: integer
  Teams: { type: string, from: { file: teams.csv, key: name } }
timers: { Later: Due }
policies:
  OnAdd:
    states:
      Sum:
        in: Add
        emits: [Total]
        logic: |
          const { inFields: { name, by }, albums: { Totals, Teams }, inRecord, emit } = executor
          const total = BigInt(Totals.get(name) ?? 0) + BigInt(by)
          Totals.set(name, total)
          if (total < 0) throw new Error('overdrawn')
          while (name === 'endless');
          emit('Total', { name, total, team: Teams.get(name) }, { headers: inRecord.headers })
  OnRemind:
    states:
      Set: { in: Remind, out: [], logic: "const { id, ms } = executor.inFields; executor.timers.Later.set(id, ms, { id })" }
  OnDue:
    states:
      Ask: { in: Due, call: { service: guard, request: Check }, next: Tell }
      Tell: { in: Answer, out: Note, logic: "executor.outFields = { id: executor.trigger.id, says: String(executor.time) }" }
  OnCheck:
    states:
      Ask: { in: Check, call: { service: guard, request: Check }, next: Tell, onError: Shrug }
      Tell: { in: Answer, out: Note, logic: "executor.outFields = { id: executor.trigger.id, says: String(executor.inFields.ok) }" }
      Shrug: { in: CallFailed, out: Note, logic: "executor.outFields = { id: '', says: executor.inFields.status + ' ' + executor.inFields.cause }" }
`

async function open(options = {}, { limitMs = PATIENT_MS, file = 'policy.yaml', more = {} } = {}) {
  const { path } = folderWith({ 'policy.yaml': POLICY, 'teams.csv': 'name,team\nada,blue\n', ...more })
  vi.stubEnv('PDPA_LOGIC_TIMEOUT_MS', String(limitMs))
  onTestFinished(() => void vi.unstubAllEnvs())
  const policy = await openPolicy(join(path, file), { services: { guard: () => ({ ok: true }) }, ...options })
  onTestFinished(policy.close)
  return policy
}

const add = (name: string, by: number | bigint = 1) => ({ name: 'Add', fields: { name, by } })
const remind = (id: string, ms: number) => ({ name: 'Remind', fields: { id, ms } })
const check = (id: string) => ({ name: 'Check', fields: { id } })
const fieldsIn = ({ outputs }) => outputs.map(({ fields }) => fields)

async function listed(reader) {
  const entries = []
  for await (const entry of reader.entries()) entries.push(entry)
  return Object.fromEntries(entries)
}

test('objects go in and out, with exact integers, keys and headers', async () => {
  const { send, albums } = await open()
  const total = 2n ** 60n + 1n
  expect(await send({ ...add('ada', total), key: 'ké', headers: { tenant: 't' } })).toEqual({
    outputs: [{ name: 'Total', fields: { name: 'ada', total, team: 'blue' }, key: 'ké', headers: { tenant: 't' } }],
    errors: [],
  })
  await send(add('bob', 2))
  expect(await listed(albums.Totals)).toEqual({ ada: total, bob: 2 })
  expect([await albums.Totals.get('bob'), await albums.Totals.get('eve')]).toEqual([2, undefined])
  expect([await albums.Teams.get('ada'), await listed(albums.Teams)]).toEqual(['blue', { ada: 'blue' }])
})

test('each event of many has its own result, and a bad one harms only itself', async () => {
  const { sendAll } = await open()
  const bad = [
    [add('a', -5), 'overdrawn'],
    [add('a', Number.NaN), 'NaN'],
    [{ name: 'Ad', fields: {} }, 'did you mean "Add"'],
    [{ name: 'Due', fields: { id: 'a' } }, 'stands for no event'],
    [{ name: 'Add', fields: { name: 'a' } }, '"by"'],
    [{ name: 'Add', by: 1 }, '"fields" must be an object'],
    [{ ...add('a'), time: 'noon' }, '"time" must be a Date'],
    [{ ...add('a'), key: 7 }, 'must be text'],
    [null, 'is missing'],
  ]
  const results = await sendAll([add('a'), ...bad.map(([event]) => event), add('a')])
  expect(results.map((result) => [...fieldsIn(result).map(({ total }) => total), ...result.errors])).toEqual([
    [1],
    ...bad.map(([, text]) => [{ message: expect.stringContaining(text) }]),
    [2],
  ])
  expect(await sendAll([])).toEqual([])
})

test('logic that never ends is stopped, and changes nothing', async () => {
  const { send, albums } = await open({}, { limitMs: 200 })
  expect((await send(add('endless'))).errors).toEqual([{ message: expect.stringContaining('time limit') }])
  expect(await albums.Totals.get('endless')).toBeUndefined()
})

test('events run in the order of sending, as they then were, and close waits for them', async () => {
  const { send, close, albums } = await open()
  const event = add('a')
  const sent = Array.from({ length: 20 }, () => send(event))
  event.fields.by = 100
  await close()
  expect((await Promise.all(sent)).map((result) => fieldsIn(result)[0].total)).toEqual(sent.map((_, n) => n + 1))
  await expect(send(event)).rejects.toThrow('the policy is closed')
  await expect(albums.Totals.get('a')).rejects.toThrow('the policy is closed')
})

test('a wrong option is refused by name', async () => {
  await expect(open({ services: {} })).rejects.toThrow('the service "guard", which has no handler')
  for (const store of ['lmdb', {}, { redisUrl: undefined }, { dataDir: 'a', redisUrl: 'b' }, { dataDir: 'a', ns: 'b' }])
    await expect(open({ store })).rejects.toThrow('"store" must be')
  await expect(open({ clock: new Date('never') })).rejects.toThrow('"clock" must be')
  await expect((await open()).advance('soon')).rejects.toThrow('is no duration')
})

describe('a call', () => {
  test('goes on with its reply or its failure', async () => {
    const keys = new Set()
    function guard({ id }, { idempotencyKey }) {
      keys.add(idempotencyKey)
      if (id === 'down') throw Object.assign(new Error('busy'), { status: 503 })
      return id === 'odd' ? {} : { ok: false }
    }
    const results = await (await open({ services: { guard } })).sendAll(['a', 'down', 'odd'].map(check))
    const says = results.map((result) => fieldsIn(result)[0].says)
    expect(says).toEqual(['false', '503 busy', expect.stringContaining('does not fit')])
    expect(keys.size).toBe(3)
  })

  test('holds up no other event, not even one that its handler sends', async () => {
    const guard = async () => ({ ok: fieldsIn(await policy.send(add('a')))[0].total === 1 })
    const policy = await open({ services: { guard } })
    expect(fieldsIn(await policy.send(check('c')))).toEqual([{ id: 'c', says: 'true' }])
  })

  test('finds its window as it was, however far other events move the clock meanwhile', async () => {
    const source = `name: Counting
events: { Hit: { ask: boolean }, Question: {}, Answer: {}, Count: { n: integer } }
windows: { Hits: 1s }
states:
  Note:
    in: Hit
    select: "executor.windows.Hits.add('k'); return executor.inFields.ask ? 'Ask' : 'Pass'"
    tasks: { Ask: { call: { service: guard, request: Question }, next: Tell }, Pass: { out: [], logic: return } }
  Tell: { in: Answer, out: Count, logic: "executor.outFields.n = executor.windows.Hits.count('k')" }`
    const hit = (time: number, ask = false) => policy.send({ name: 'Hit', fields: { ask }, time })
    const guard = async () => void (await hit(60_000))
    const policy = await open({ services: { guard } }, { more: { 'policy.yaml': source } })
    await hit(1000)
    expect(fieldsIn(await hit(1001, true))).toEqual([{ n: 2 }])
  })
})

describe('the clock', () => {
  test('stands until it is moved, and marks all that comes of a timer', async () => {
    const guard = ({ id }) => (id === 'bad' ? Promise.reject(new Error('refused')) : { ok: true })
    const { send, sendAll, advance, timers } = await open({ clock: 1000, services: { guard } })
    await sendAll([remind('a', 500), remind('bad', 500), remind('c', 60_000)])
    expect(await timers.Later.get('a')).toEqual({ at: 1500, fields: { id: 'a' } })
    expect(await advance(499)).toEqual({ outputs: [], errors: [] })
    const timer = (key: string) => ({ name: 'Later', key })
    expect(await advance('1ms')).toEqual({
      outputs: [{ name: 'Note', fields: { id: 'a', says: '1500' }, key: 'a', headers: {}, timer: timer('a') }],
      errors: [{ message: 'refused', timer: timer('bad') }],
    })
    expect(Object.keys(await listed(timers.Later))).toEqual(['c'])
    const { outputs } = await send({ ...add('x'), time: 61_000 })
    expect(outputs.map((output) => output.timer)).toEqual([undefined, timer('c')])
  })

  test('follows the time of old events, and is not moved by one from the future', async () => {
    const { send, advance, timers } = await open()
    await advance()
    await send({ ...remind('a', 3_600_000), time: new Date('2020-01-01') })
    expect(fieldsIn(await advance('30m'))).toEqual([])
    expect(fieldsIn(await advance('30m'))).toMatchObject([{ id: 'a' }])
    await send(remind('b', 3_600_000))
    await send({ ...add('x'), time: new Date('2999-01-01') })
    expect(await timers.Later.get('b')).toBeDefined()
  })

  test('ends a time to live that a config gives', async () => {
    const config =
      'policy: policy.yaml\ninputs: { in: { file: "-" } }\nruntime: { albums: { Totals: { ttlMs: 1000 } } }'
    const { send, advance, albums } = await open({ clock: 5000 }, { file: 'c.yaml', more: { 'c.yaml': config } })
    await send(add('a'))
    expect(await listed(albums.Totals)).toEqual({ a: 1 })
    await advance('2s')
    expect(await listed(albums.Totals)).toEqual({})
    expect(await albums.Totals.get('a')).toBeUndefined()
  })
})

function durableSuite(newStore: () => object) {
  test('albums and timers outlive the policy that set them', async () => {
    const store = newStore()
    const first = await open({ store, clock: 0 })
    await first.sendAll([add('a', 2), remind('a', 1000)])
    await first.close()
    const second = await open({ store, clock: 5000 })
    expect(fieldsIn(await second.advance())).toEqual([{ id: 'a', says: '1000' }])
    expect(fieldsIn(await second.send(add('a')))).toMatchObject([{ total: 3 }])
  })

  test('two policies are serializable, and each timer fires once by the wall clock', async () => {
    const [store, fired] = [newStore(), []]
    const onTimers = (result) => fired.push(...fieldsIn(result).map(({ id }) => id))
    const both = [await open({ store, onTimers }), await open({ store, onTimers })]
    const ids = Array.from({ length: 30 }, (_, n) => String(n))
    const results = await Promise.all(ids.map((id, n) => both[n % 2].sendAll([add('a'), remind(id, 5 * n)])))
    const totals = results
      .flat()
      .flatMap(fieldsIn)
      .map(({ total }) => total)
    expect(totals.sort((a, b) => a - b)).toEqual(ids.map((_, n) => n + 1))

    await both[0].send(remind('left', 300))
    await both[0].close()
    await eventually(() => expect(fired).toContain('left'))
    await eventually(() => expect(fired.toSorted()).toEqual([...ids, 'left'].sort()))
  })
}

describe('on LMDB', () => durableSuite(() => ({ dataDir: tempFolder() })))

describeWith(['redis'], 'on Redis', () => {
  durableSuite(() => ({ redisUrl: REDIS_URL, namespace: unique('library') }))

  test('an event waits for a store that is down, and runs once', { tags: ['release/long'] }, async () => {
    const server = await startRedis()
    const { send } = await open({ store: { redisUrl: server.url } })
    await send(add('a'))
    await server.kill()
    const waiting = send(add('a'))
    await server.start()
    expect(fieldsIn(await waiting)).toMatchObject([{ total: 2 }])
  })
})

test("a model in APEX's language takes and gives objects too", async () => {
  vi.stubEnv('PDPA_PLUGINS', join(ROOT, 'examples/plugin/plugin.js'))
  onTestFinished(() => void vi.unstubAllEnvs())
  const { send } = await openPolicy(join(ROOT, 'examples/plugin/policy.apex'))
  const { outputs } = await send({ name: 'Reading', fields: { link: 'north', latency: 10.5 } })
  expect(outputs).toEqual([{ name: 'Verdict', fields: { link: 'north', usual: 10.5, spike: false }, headers: {} }])
})

test('a worker on the same store fires the timers that a program has left', { tags: ['release/long'] }, async () => {
  const [dataDir, config] = [tempFolder(), join(ROOT, 'examples/alert-router/config.yaml')]
  const env = { TOKEN: 't', HOLD_DOWN: '1ms', PORT: `${await freePort()}`, PDPA_HTTP_PORT: `${await freePort()}` }
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value)
  onTestFinished(() => void vi.unstubAllEnvs())
  const { send, close } = await openPolicy(config, { store: { dataDir } })
  await send({ name: 'Alert', fields: { status: 'firing', fingerprint: 'a', labels: { alertname: 'Down' } } })
  await close()
  const { output } = launch(['run', '-c', config, '--data-dir', dataDir], { env })
  await eventually(() => expect(jsonLines(output.stdout)).toMatchObject([{ to: 'triage', alerts: ['Down'] }]))
})
