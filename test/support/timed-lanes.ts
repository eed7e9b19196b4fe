// Lanes of a policy that keeps time, on any store and a wall clock of the test's own. They take a worker's step, without carriers.
import { onTestFinished } from 'vitest'
import { resolveSettings } from '../../src/config/settings.ts'
import type { ContextStore } from '../../src/context/store.ts'
import { openStore, type StoreChoice } from '../../src/context/stores/open.ts'
import { Report } from '../../src/errors/diagnostics.ts'
import { readModel } from '../../src/model/formats/read-model.ts'
import { createLog } from '../../src/ops/log.ts'
import { silentMeter } from '../../src/ops/meter.ts'
import { createIdSource } from '../../src/runtime/commit/execution-ids.ts'
import { runBatch } from '../../src/runtime/commit/run-batch.ts'
import { engineSettings, ownInput, policySpec } from '../../src/runtime/deploy/policy-spec.ts'
import { LaneClock } from '../../src/runtime/time/lane-clock.ts'
import { createInlineThread } from './inline-thread.ts'
import { PATIENT_MS, REDIS_URL, tempFolder, unique } from './services.ts'

export const STORES = ['memory', 'lmdb', 'redis'] as const

export async function freshStore(kind: (typeof STORES)[number] = 'memory') {
  const store = await openStore(
    { kind, dataDir: tempFolder(), url: REDIS_URL, namespace: unique('test') } as StoreChoice,
    () => {},
  )
  onTestFinished(() => store.close())
  return store
}

/** Its events are "In". A lane whose name starts with "listener" is one. */
export function timedLanes(
  source: string,
  store: ContextStore,
  { logicTimeoutMs = PATIENT_MS, thread = createInlineThread, peers = undefined } = {},
) {
  const settings = resolveSettings({}, {}, { logicTimeoutMs })
  const model = readModel(source, 'policy.yaml', new Report())
  const json = ownInput('json', 'In', false)
  const spec = policySpec({ model, engine: engineSettings(settings), inputs: [json], outputs: [json] }, settings)
  const scope = { signal: new AbortController().signal, log: createLog('silent'), meter: silentMeter }
  const surroundings = { now: 0, seed: [1, 2, 3, 4] }
  const lanes = new Map()
  const result = { outputs: [], letters: [], steps: [] }

  async function run(name: string, work: object) {
    if (!lanes.has(name)) {
      const clock = new LaneClock({ name, graceMs: model.graceMs ?? 0, listens: name.startsWith('listener'), peers })
      const own = thread()
      const runner = {
        program: () => ({ spec, lookUp: async () => [] }),
        chooseThread: () => own,
        takeIds: createIdSource(store),
        surroundings,
      }
      const route = { policy: 'Test', input: 'json', lane: name, outputs: [{ name: 'json', key: 'input' }] }
      lanes.set(name, { runner, store, route, clock })
    }
    for await (const step of runBatch({ input: 'json', records: [], ...work }, lanes.get(name), scope)) {
      const messages = step.effects.messages.flatMap(([, list]) => list)
      for (const { payload } of messages) result.outputs.push(JSON.parse(String(payload)))
      result.letters.push(...step.effects.deadLetters)
      result.steps.push(step)
    }
  }
  return {
    ...result,
    surroundings,
    send: (lane: string, events: object[]) =>
      run(lane, { records: events.map((event, position) => ({ payload: JSON.stringify(event), position })) }),
    tick: (lane: string, until?: number) => run(lane, { idle: { until } }),
    /** The lane forgets its cache and its clock. */
    restart: (lane: string) => lanes.delete(lane),
  }
}
