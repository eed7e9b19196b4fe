// How redriven letters reach a lane: through the store for a service, and by running them here for a job, which has no worker.
import { existsSync } from 'node:fs'
import { DEFAULT_DATA_DIR } from '../config/settings.ts'
import { openStore, type StoreChoice } from '../context/stores/open.ts'
import { storedAlbums } from '../engine/plan.ts'
import type { Log } from '../ops/log.ts'
import { silentMeter } from '../ops/meter.ts'
import type { Effects } from '../runtime/commit/effects.ts'
import { Deployment } from '../runtime/deploy/deployment.ts'
import { readsOnlyFiles } from '../runtime/deploy/open-carriers.ts'
import { durableStore, startWorker, type Worker } from '../runtime/deploy/worker.ts'
import { leaveForAdoption } from '../runtime/lane/adoption.ts'
import { fileLaneName } from '../runtime/lane/stored-lanes.ts'
import type { Policy } from './policy-options.ts'
import { chooseStore } from './run-store.ts'

export interface RedriveOutbox {
  handOver(input: string, effects: Effects): Promise<void>
  close(): Promise<void>
}

/** Opens nothing until it is used. */
export function redriveOutbox(policy: Policy, log: Log): RedriveOutbox {
  let started: Promise<Worker> | undefined
  return {
    async handOver(input, effects) {
      started ??= storeOf(policy).then((store) => startWorker(policy.settings, store, log, () => silentMeter))
      const worker = await started
      await leaveForAdoption(worker.store, { policy: policy.name, input }, effects)
      if (worker.durable && !readsOnlyFiles(policy.config)) return
      await (await Deployment.open({ ...policy, mode: 'ACTIVE', job: 'resumed', takesNoInput: true }, worker)).run()
    },
    close: async () =>
      started?.then(
        (worker) => worker.close(),
        () => undefined,
      ),
  }
}

/** A PDP keeps the context of a policy in its data folder even where `pdpa run` would keep none. */
async function storeOf(policy: Policy): Promise<StoreChoice> {
  const { name, model, settings } = policy
  const usual = chooseStore(policy)
  if (usual.kind !== 'memory' || storedAlbums(model).length === 0 || !existsSync(DEFAULT_DATA_DIR)) return usual
  const store = await openStore(durableStore(settings), () => undefined)
  const lanes = await store.lanes().finally(() => store.close())
  return policy.config.inputs.some((input) => lanes.some((lane) => lane.name === fileLaneName(name, input.name)))
    ? durableStore(settings)
    : usual
}
