import fc from 'fast-check'
import { expect, test } from 'vitest'
import { createInlineThread } from '../../../test/support/inline-thread.ts'
import { recordingLog } from '../../../test/support/log.ts'
import { type OneTask, oneTask } from '../../../test/support/models.ts'
import { counter, range } from '../../../test/support/policies.ts'
import { describeWith, REDIS_URL, unique } from '../../../test/support/services.ts'
import { resolveSettings } from '../../config/settings.ts'
import type { ContextStore } from '../../context/store.ts'
import { openStore, type StoreChoice } from '../../context/stores/open.ts'
import { Report } from '../../errors/diagnostics.ts'
import { PdpaError } from '../../errors/errors.ts'
import { readModel } from '../../model/formats/read-model.ts'
import { silentMeter } from '../../ops/meter.ts'
import { engineSettings, policySpec } from '../deploy/policy-spec.ts'
import { EMPTY_PASS, type PolicyThread } from '../thread/job.ts'
import { Fenced } from './commit-batch.ts'
import { createIdSource } from './execution-ids.ts'
import { MAX_RECORD_PASSES, runBatch } from './run-batch.ts'

const memory = () => openStore({ kind: 'memory' }, () => {})

/** A lane with a thread, and so a cache, of its own. */
function lane(
  task: OneTask,
  store: ContextStore,
  {
    logicTimeoutMs = 10_000,
    dryRun,
    thread = createInlineThread(),
    ...overrides
  }: { owned?: object; logicTimeoutMs?: number; dryRun?: 'SAFE'; thread?: PolicyThread } = {},
) {
  const settings = resolveSettings({}, {}, { logicTimeoutMs })
  const json = { name: 'json', protocol: 'JSON', parameters: {}, headers: false, eventNames: ['In'], filter: undefined }
  const model = readModel(oneTask(task), 'model.apex', new Report())
  const counted = new Map<string, number>()
  const spec = policySpec(
    { model, engine: engineSettings(settings), inputs: [json], outputs: [json], dryRun },
    settings,
  )
  const program = () => ({ spec, lookUp: async () => [] })
  const runner = { program, takeIds: createIdSource(store), chooseThread: () => thread }
  const route = { policy: 'P', input: 'json', lane: 'lane', outputs: [{ name: 'json', key: 'handler' }] }
  const scope = {
    signal: new AbortController().signal,
    log: recordingLog(),
    meter: { ...silentMeter, count: (name, amount) => counted.set(name, (counted.get(name) ?? 0) + amount) },
  }
  async function run(events: object[]) {
    const [outputs, causes] = [[], []]
    const records = events.map((event, position) => ({
      payload: JSON.stringify(event),
      position,
      key: `key ${position}`,
    }))
    for await (const { effects } of runBatch(
      { input: 'json', records },
      { runner, route, store, ...overrides },
      scope,
    )) {
      outputs.push(...(effects.messages[0]?.[1] ?? []).map(({ payload }) => JSON.parse(payload)))
      causes.push(...effects.deadLetters.map(({ cause }) => cause))
    }
    return { outputs, causes }
  }
  return { run, counted }
}

async function fill(store: ContextStore, album: string, items: Record<string, unknown>) {
  const writes = new Map(Object.entries(items).map(([key, value]) => [key, JSON.stringify(value)]))
  await store.commit({ operation: unique('fill'), albums: [{ album, reads: new Map(), writes }] })
}

/** Moves money between accounts, closing those that reach zero, or audits them all. */
const bank: OneTask = {
  in: { from: 'Integer', to: 'Integer', amount: 'Integer' },
  out: { total: 'Integer', sizeFits: 'Boolean' },
  albums: { Accounts: 'Integer' },
  logic: `var accounts = executor.getContextAlbum("Accounts"), f = executor.inFields, amount = f.get("amount");
    function add(key, change) {
      var balance = accounts.getOrDefault("" + key, 0) + change;
      if (balance == 0) accounts.remove("" + key); else accounts.put("" + key, balance);
    }
    if (amount != 0) { add(f.get("from"), -amount); if (amount == 3) throw "refused"; add(f.get("to"), amount); }
    else {
      var size = accounts.size(), balances = accounts.values().toArray();
      executor.outFields.put("total", balances.reduce(function (a, b) { return a + b }, 0));
      executor.outFields.put("sizeFits", size == balances.length);
    }
    true`,
}

for (const kind of ['memory', 'redis'] as const) {
  describeWith(kind === 'redis' ? ['redis'] : [], `lanes that race on the ${kind} store`, () => {
    const choice = (): StoreChoice =>
      kind === 'redis' ? { kind, url: REDIS_URL, namespace: unique('test') } : { kind }

    test('behave as if they had taken turns', async () => {
      const transfer = fc.record({ from: fc.nat(4), to: fc.nat(4), amount: fc.nat(3) })
      const work = fc.array(
        fc.array(fc.array(transfer, { minLength: 1, maxLength: 6 }), { minLength: 2, maxLength: 5 }),
        { minLength: 3, maxLength: 5 },
      )
      let conflicts = 0
      await fc.assert(
        fc.asyncProperty(work, async (lanes) => {
          const store = await openStore(choice(), () => {})
          const results = await Promise.all(
            lanes.map(async (batches) => {
              const [{ run, counted }, outputs] = [lane(bank, store), []]
              for (const batch of batches) outputs.push(...(await run(batch)).outputs)
              conflicts += counted.get('pdpa_commit_conflicts_total') ?? 0
              return outputs
            }),
          )
          const all = lanes.flat(2)
          const audits = results.flat().filter(({ total }) => total !== null)
          expect(audits).toEqual(all.filter(({ amount }) => amount === 0).map(() => ({ total: 0, sizeFits: true })))

          const expected = [0, 0, 0, 0, 0]
          for (const { from, to, amount } of all.filter(({ amount }) => amount !== 3)) {
            expected[from] -= amount
            expected[to] += amount
          }
          const stored = [0, 0, 0, 0, 0]
          for await (const [key, text] of store.items('Accounts:0')) stored[key] = Number(text)
          await store.close()
          expect(stored).toEqual(expected)
        }),
        { seed: 1, numRuns: 25 },
      )
      expect(conflicts).toBeGreaterThan(50)
    })
  })
}

test("a batch's misses are fetched together, and its own writes need no fetching", async () => {
  const store = await memory()
  await fill(store, 'Counts:0', Object.fromEntries(range(100).map((n) => [`k${n}`, n])))
  const { run, counted } = lane(counter(), store)
  const events = range(100).map((n) => ({ key: `k${n}`, n }))
  await run(events)
  expect((await run(events)).outputs.map(({ count }) => count)).toEqual(range(100).map((n) => n + 2))
  expect(Object.fromEntries(counted)).toEqual({ pdpa_cache_fetches_total: 1, pdpa_commits_total: 2 })
})

test.each(['throw "absent"', 'while (true) {}'])(
  'logic that would %s on a guess is not blamed for it',
  async (reaction) => {
    const store = await memory()
    await fill(store, 'A:0', { k: 7 })
    const logic = `var n = executor.getContextAlbum("A").get("k"); if (n == null) { ${reaction} } executor.outFields.put("n", n); true`
    const { run } = lane({ out: { n: 'Integer' }, albums: { A: 'Integer' }, logic }, store, { logicTimeoutMs: 300 })
    expect(await run([{}, {}])).toEqual({ outputs: [{ n: 7 }, { n: 7 }], causes: [] })
  },
)

test('an event that runs out of time takes none of its neighbours with it, and leaves no trace', async () => {
  const task = counter()
  const logic = task.logic.replace(/true;$/, 'while (executor.inFields.get("n") == 2) {} true;')
  const { outputs, causes } = await lane({ ...task, logic }, await memory(), { logicTimeoutMs: 300 }).run(
    range(5).map((n) => ({ key: 'k', n })),
  )
  expect(outputs.map(({ n, count }) => [n, count])).toEqual([
    [0, 1],
    [1, 2],
    [3, 3],
    [4, 4],
  ])
  expect(causes).toEqual([expect.stringContaining('the time limit of 300 ms')])
})

test('a record that loses its thread is blamed only if it does so again by itself, and on no guess', async () => {
  const store = await memory()
  await fill(store, 'A:0', { known: 1 })
  const logic = `var a = executor.getContextAlbum("A"), key = executor.inFields.get("key");
    if (key == "wide") for (var n = 0; n < ${MAX_RECORD_PASSES}; n++) a.get("" + n);
    if (key == "hog" || (key == "known" && a.get(key) == null)) executor.logger.error("dies"); true`
  const inline = createInlineThread()
  const unlucky = new Set(['{"key":"wide"}'])
  const thread = {
    ...inline,
    async run(spec, job) {
      const pass = await inline.run(spec, job)
      const [died] = pass.logs
      const record = died
        ? died.executionId - job.firstId
        : job.records.findIndex(({ payload }) => unlucky.delete(payload))
      return record < 0 ? pass : { ...EMPTY_PASS, interruption: { record, threadLost: 'it died' } }
    },
  }
  const task = { in: { key: 'String' }, out: { key: 'String' }, albums: { A: 'Integer' }, logic }
  const { run, counted } = lane(task, store, { thread })
  expect(await run(['a', 'known', 'b', 'hog', 'c', 'wide', 'd'].map((key) => ({ key })))).toEqual({
    outputs: ['a', 'known', 'b', 'c', 'wide', 'd'].map((key) => ({ key })),
    causes: ['the event stopped its thread: it died'],
  })
  expect(counted.get('pdpa_threads_lost_total')).toBe(4)
})

test('a chain of items is followed up to a bound, past which only that event fails', async () => {
  const store = await memory()
  const chain = (name: string, length: number) => range(length).map((n) => [`${name}${n}`, `${name}${n + 1}`])
  await fill(store, 'A:0', Object.fromEntries([...chain('short', 40), ...chain('long', 2 * MAX_RECORD_PASSES)]))
  const logic = `var a = executor.getContextAlbum("A"), key = executor.inFields.get("key");
    while (a.containsKey(key)) key = a.get(key); executor.outFields.put("key", key); true`
  const { run } = lane({ in: { key: 'String' }, out: { key: 'String' }, albums: { A: 'String' }, logic }, store)
  expect(await run([{ key: 'short0' }, { key: 'long0' }, { key: 'none' }])).toEqual({
    outputs: [{ key: 'short40' }, { key: 'none' }],
    causes: [`the event still asked for new items after ${MAX_RECORD_PASSES} passes`],
  })
})

test('the clock and random numbers repeat when an event is run again', async () => {
  const store = await memory()
  const seen = []
  const spy: ContextStore = {
    ...store,
    async commit(commit) {
      seen.push(commit.albums[0].writes.get('k'))
      if (seen.length === 1) await fill(store, 'A:0', { k: 'overtaken' })
      return store.commit(commit)
    },
  }
  const logic =
    'executor.getContextAlbum("A").put("k", [Math.random(), Date.now(), java.lang.System.nanoTime()].join()); true'
  const { run } = lane({ albums: { A: 'String' }, logic }, spy)
  await run([{}])
  await run([{}])
  expect(seen).toHaveLength(3)
  expect(seen[1]).toBe(seen[0])
  expect(seen[2]).not.toBe(seen[0])
})

test('a commit whose answer is lost is sent again, and counts once', async () => {
  const store = await memory()
  let calls = 0
  const flaky: ContextStore = {
    ...store,
    async commit(commit) {
      const result = await store.commit(commit)
      if (calls++ % 2 === 0) throw new PdpaError('store-unavailable', 'connection lost')
      return result
    },
  }
  const { run } = lane(counter(), flaky)
  await run([{ key: 'k', n: 0 }])
  expect((await run([{ key: 'k', n: 1 }])).outputs).toMatchObject([{ count: 2 }])
  expect(calls).toBe(4)
})

test('the keys that logic locks are among those that a losing batch locks', async () => {
  const store = await memory()
  const claimed = []
  const spy: ContextStore = {
    ...store,
    async lock(owner, claims, lease) {
      claimed.push(claims)
      await store.unlock('rival')
      return store.lock(owner, claims, lease)
    },
  }
  await store.lock('rival', [{ album: 'A:0', keys: [['written', 1]] }], 60_000)
  const logic =
    'var a = executor.getContextAlbum("A"); a.get("read"); a.put("written", 1); a.lockForWriting("named"); true'
  await lane({ albums: { A: 'Integer' }, logic }, spy).run([{}])
  expect(claimed).toEqual([
    [
      {
        album: 'A:0',
        keys: [
          ['read', 1],
          ['written', 2],
          ['named', 2],
        ],
      },
    ],
  ])
})

test('a deployment that commits nothing reads live context and leaves it alone', async () => {
  const store = await memory()
  await fill(store, 'Counts:0', { k: 10 })
  const { run } = lane(counter(), store, { dryRun: 'SAFE' })
  for (const n of [0, 1])
    expect(
      (
        await run([
          { key: 'k', n },
          { key: 'k', n },
        ])
      ).outputs,
    ).toMatchObject([{ count: 11 }, { count: 11 }])
})

test('in SAFE, a key that never holds still is read without a lock', async () => {
  const store = await memory()
  let count = 0
  const busy: ContextStore = {
    ...store,
    lock: () => expect.unreachable('a lock was taken'),
    async commit(commit) {
      await fill(store, 'Counts:0', { k: ++count })
      return store.commit(commit)
    },
  }
  const { outputs } = await lane(counter({ locks: true }), busy, { dryRun: 'SAFE' }).run([{ key: 'k', n: 0 }])
  // It added one to what the commit before its last had found.
  expect(outputs).toMatchObject([{ count }])
})

test('an owner that has been fenced commits nothing', async () => {
  const store = await memory()
  const { epoch } = await store.claimLane('lane')
  await store.commit({
    operation: 'start',
    albums: [],
    lane: { name: 'lane', epoch, move: { from: undefined, next: 0 } },
  })
  await store.claimLane('lane')
  const { run } = lane(counter(), store, { owned: { name: 'lane', epoch, position: { offset: 0 } } })
  await expect(run([{ key: 'k', n: 0 }])).rejects.toBeInstanceOf(Fenced)
  expect(await store.albums()).toEqual([])
})

test('logic sees its record even if its text does not say so', async () => {
  const logic = `var counts = executor.getContextAlbum("Counts"), name = "in" + "Record";
    counts.put("runs", counts.getOrDefault("runs", 0) + 1);
    executor.outFields.put("seen", executor[name].key + ", run " + counts.get("runs")); true`
  const { run } = lane({ out: { seen: 'String' }, albums: { Counts: 'Integer' }, logic }, await memory())
  expect((await run([{}, {}])).outputs).toEqual([{ seen: 'key 0, run 1' }, { seen: 'key 1, run 2' }])
})
