import type { FileJob, Mode } from '../../carriers/carrier.ts'
import type { EngineConfig } from '../../config/engine-config.ts'
import type { Settings } from '../../config/settings.ts'
import { anyLasting } from '../../context/album-ids.ts'
import type { EngineSettings } from '../../engine/compile-model.ts'
import type { CompiledModel } from '../../engine/plan.ts'
import type { FileRoot } from '../../ops/file-root.ts'
import type { PolicySpec } from '../thread/job.ts'
import { createLookUp, type LookUp } from './lookups.ts'
import { type StagedConfig, stage } from './modes.ts'
import { policySpec } from './policy-spec.ts'
import { type Wiring, wire } from './wiring.ts'

export interface DeploymentPlan {
  /** Names the policy in logs, metrics and stored offsets, through all its versions. */
  readonly name: string
  /** The consumer group of an input that names none, if that is not the policy's name. */
  readonly group?: string | undefined
  readonly version: string
  readonly config: EngineConfig
  readonly model: CompiledModel
  /** What the model was compiled with. */
  readonly engine: EngineSettings
  readonly fileRoot: FileRoot
  readonly settings: Settings
  readonly mode: Mode
  /** Set for a run that ends with its files, and not for a service. */
  readonly job?: FileJob
  /** True to open no input, and only finish what waits in the store. */
  readonly takesNoInput?: boolean
}

/** A plan, worked out as far as can be without opening anything. */
export interface Program {
  readonly config: StagedConfig
  readonly wiring: Wiring
  readonly spec: PolicySpec
  readonly lookUp: LookUp
}

/** Throws if the plan is at fault. */
export async function createProgram(plan: DeploymentPlan): Promise<Program> {
  const { name, version, model, engine, settings, mode } = plan
  const config = stage(plan.config, plan, settings.decisionOutput)
  const wiring = wire(config, model.model, settings, mode)
  const { decisionSample: sample = 1, decisionMask: mask = [] } = settings
  const dryRun = mode === 'SAFE' || mode === 'TEST' ? mode : undefined
  const parts = {
    model: model.model,
    engine,
    inputs: wiring.inputs,
    outputs: wiring.outputs.map(({ spec }) => spec),
    dryRun,
    decisions: wiring.decisionLog && { policy: name, version, sample: dryRun ? 1 : sample, mask, kept: wiring.kept },
  }
  const lookUp = await createLookUp(config, wiring, model, plan.fileRoot)
  return { config, wiring, spec: policySpec(parts, settings), lookUp }
}

/** True if `next` can use the carriers and lanes of `running` just as they are. */
export function canTakeOver(next: DeploymentPlan, running: DeploymentPlan): boolean {
  // The store must own the offsets before the first album is written.
  const gainsContext = next.model.albums.length > 0 && running.model.albums.length === 0
  const beginsToLast = anyLasting(next.model.albums) && !anyLasting(running.model.albums)
  return !gainsContext && !beginsToLast && surroundingsOf(next) === surroundingsOf(running)
}

function surroundingsOf({ mode, fileRoot, settings, config }: DeploymentPlan): string {
  const { inputs, outputs, javaProperties, periodMs, instanceCount } = config
  const handlers = [...inputs, ...outputs].map(({ name, side, node }) => [name, side, node.value])
  const all = [mode, fileRoot, settings, handlers, javaProperties, periodMs, instanceCount]
  return JSON.stringify(all, (_, value) => (typeof value === 'bigint' ? String(value) : value))
}
