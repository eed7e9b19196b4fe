// What a lane does when its turn ends at an awkward moment.
import { expect, test, vi } from 'vitest'
import { CallFailure } from '../../src/carriers/carrier.ts'
import { resolveSettings } from '../../src/config/settings.ts'
import { openMemoryStore } from '../../src/context/stores/memory.ts'
import { Report } from '../../src/errors/diagnostics.ts'
import { readModel } from '../../src/model/formats/read-model.ts'
import { silentMeter } from '../../src/ops/meter.ts'
import { onAbort } from '../../src/ops/waiting.ts'
import { createIdSource } from '../../src/runtime/commit/execution-ids.ts'
import { Destination } from '../../src/runtime/deliver/destination.ts'
import { runLanes } from '../../src/runtime/deploy/lanes.ts'
import { engineSettings, policySpec } from '../../src/runtime/deploy/policy-spec.ts'
import { leaveForAdoption } from '../../src/runtime/lane/adoption.ts'
import { runTurn } from '../../src/runtime/lane/lane.ts'
import { underLease } from '../../src/runtime/lane/lease.ts'
import { runListener } from '../../src/runtime/lane/listener.ts'
import { createInlineThread } from '../support/inline-thread.ts'
import { recordingLog } from '../support/log.ts'
import { oneTask } from '../support/models.ts'
import { counter } from '../support/policies.ts'
import { eventually } from '../support/services.ts'

const never = () => new AbortController().signal
const aborted = (signal: AbortSignal) => new Promise<void>((resolve) => onAbort(signal, resolve))
const recordAt = (position: number) => ({ payload: '{"key":"k","n":0}', position, key: `key ${position}` })

function planOf(store, list, overrides = {}, lookUp = async () => []) {
  const settings = resolveSettings({}, {}, { logicTimeoutMs: 60_000 })
  const json = { name: 'json', protocol: 'JSON', parameters: {}, headers: false, eventNames: ['In'] }
  const model = readModel(oneTask(counter()), 'model.apex', new Report())
  const spec = policySpec({ model, engine: engineSettings(settings), inputs: [json], outputs: [json] }, settings)
  const thread = createInlineThread()
  return {
    runner: { program: () => ({ spec, lookUp }), takeIds: createIdSource(store), chooseThread: () => thread },
    store,
    leased: new Set(),
    route: { policy: 'P', input: 'json', lane: 'lane', outputs: list },
    outputs: { list },
    context: 'lasting',
    window: 1,
    scope: { signal: never(), log: recordingLog(), meter: silentMeter },
    stop: never(),
    ...overrides,
  }
}

function deploy(inputs: object, worker, outputs, abort: AbortController) {
  const { runner, scope } = planOf(worker.store, [])
  return runLanes(new Map(Object.entries(inputs)), {
    plan: { name: 'P', mode: 'ACTIVE', settings: {}, model: { albums: [] }, config: { inputs: [] } },
    worker: { ...worker, takeIds: runner.takeIds },
    share: { size: 1, leastBusy: runner.chooseThread },
    cutShort: new Set(),
    outputs,
    program: () => ({ ...runner.program(), wiring: {} }),
    scope: { ...scope, signal: abort.signal },
    stop: abort.signal,
    fail: (error) => abort.abort(error),
  })
}

test('a batch that was run ahead is not acknowledged past one that was given up', async () => {
  const [store, abort] = [await openMemoryStore(), new AbortController()]
  const acknowledged = []
  async function* batches() {
    for (const position of [0, 1])
      yield { records: [recordAt(position)], next: position + 1, ack: async (next) => acknowledged.push(next) }
  }
  // The first batch waits for its schema, and the second has nothing to send.
  const lookUp = async (_input, [{ position }]) => {
    if (position > 0) return []
    await aborted(abort.signal)
    throw abort.signal.reason
  }
  let commits = 0
  const meter = { ...silentMeter, count: (name) => (commits += Number(name === 'pdpa_commits_total')) }
  const scope = { signal: abort.signal, log: recordingLog(), meter }
  const plan = planOf(store, [{ name: 'json', withheld: true }], { context: 'none', window: 3, scope }, lookUp)

  const turn = runTurn({ batches, revoked: never() }, plan)
  await eventually(() => expect(commits).toBe(1))
  abort.abort(new Error('the drain timeout has passed'))
  await expect(turn).rejects.toThrow('drain timeout')
  expect(acknowledged).toEqual([])
})

test('a listener that loses its lane during a call still hears of its last commit, and does not repeat it', async () => {
  const store = await openMemoryStore()
  const cancelled = new AbortController()
  let commits = 0
  async function commit(request) {
    const result = await store.commit(request)
    if (result.status !== 'committed' || ++commits !== 2) return result
    // The lane is adopted while this answer is on its way.
    await store.claimLane(request.lane.name)
    await aborted(cancelled.signal)
    await new Promise(setImmediate)
    return result
  }
  async function call(_message, signal) {
    if (cancelled.signal.aborted) return undefined
    await aborted(signal)
    cancelled.abort()
    throw new CallFailure('uncertain', 'the call was cancelled', { peer: 'silent' })
  }
  const destination = new Destination('json', { call, idempotent: true }, {})
  const plan = planOf({ ...store, commit }, [{ name: 'json', key: 'handler', rules: {}, followed: true, destination }])
  async function* batches() {
    for (const position of [1, 2]) yield { records: [recordAt(position)], ack: async () => {} }
  }

  await runListener({ name: 'lane', revoked: never(), batches }, plan, { hasOutbox: true, isJob: false })
  expect(commits).toBe(2)
})

test('asking for a lane that another has leaves no joined signal behind, which Node 20 would keep', async () => {
  const store = await openMemoryStore()
  await store.leaseLane('periodic', 60_000)
  const [plan, joining] = [planOf(store, []), vi.spyOn(AbortSignal, 'any')]
  expect(await underLease('periodic', plan, async () => {})).toBe('taken')
  expect(joining).not.toHaveBeenCalled()
  joining.mockRestore()
})

test('when one input fails, the deployment ends only after another has kept the events that it held', async () => {
  const [store, abort, kept] = [await openMemoryStore(), new AbortController(), []]
  async function* batches(stop) {
    await aborted(stop)
    yield { records: [recordAt(1)], ack: async () => {} }
  }
  async function* socket() {
    yield { name: 'socket', revoked: never(), volatile: true, batches }
  }
  const refused = { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new Error('refused')) }) }
  const add = (letters) => new Promise((resolve) => setImmediate(() => resolve(kept.push(...letters))))

  const inputs = { json: { lanes: socket }, topic: { lanes: () => refused } }
  await deploy(inputs, { store, durable: false }, { list: [], letterSink: { place: 'a list', add } }, abort)
  expect(abort.signal.reason.message).toBe('refused')
  expect(kept).toMatchObject([{ input: 'json', position: 1, stage: 'execute' }])
})

test('periodic events go on after their owner has died, although a call that it left is not answered', async () => {
  const [store, abort] = [await openMemoryStore(), new AbortController()]
  const left = { messages: [['json', [{ origin: 'o', nth: 0, ...recordAt(1) }]]], deadLetters: [], answered: [] }
  await leaveForAdoption(store, { policy: 'P', input: 'json' }, left)
  // The lease runs out just as the search for lapsed lanes comes by.
  let [lapsed, beating] = [false, false]
  const leaseLane = async (name, leaseMs) => (lapsed ? store.leaseLane(name, leaseMs) : undefined)
  async function lapsedLanes() {
    lapsed = true
    return store.lapsedLanes()
  }
  async function* batches(stop) {
    beating = true
    yield* await aborted(stop).then(() => [])
  }
  async function* lanes() {
    yield { name: 'periodic', revoked: never(), sole: true, batches }
  }
  const call = vi.fn((_message, signal) => aborted(signal))
  const destination = new Destination('json', { call, idempotent: true }, {})
  const outputs = { list: [{ name: 'json', key: 'handler', rules: {}, followed: true, destination }] }

  const running = deploy(
    { json: { lanes } },
    { store: { ...store, leaseLane, lapsedLanes }, durable: true },
    outputs,
    abort,
  )
  await eventually(() => expect(call).toHaveBeenCalled())
  await eventually(() => expect(beating).toBe(true))
  abort.abort()
  await running
})
