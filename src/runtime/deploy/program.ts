import type { FileJob, Mode } from '../../carriers/carrier.ts'
import type { EngineConfig } from '../../config/engine-config.ts'
import type { Settings } from '../../config/settings.ts'
import { anyLasting, FILE_POSITIONS } from '../../context/album-ids.ts'
import type { EngineSettings } from '../../engine/compile-model.ts'
import { type CompiledModel, storedAlbums } from '../../engine/plan.ts'
import type { FileRoot } from '../../ops/file-root.ts'
import { tracingIn } from '../../ops/tracing.ts'
import type { PositionPlace } from '../lane/file-position.ts'
import { fileLaneName } from '../lane/stored-lanes.ts'
import { type OpenTables, openTables } from '../tables/tables.ts'
import type { PolicySpec } from '../thread/job.ts'
import { createLookUp, type LookUp } from './lookups.ts'
import { type StagedConfig, stage } from './modes.ts'
import { handlerSpec, policySpec } from './policy-spec.ts'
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
  readonly tables: OpenTables | undefined
}

/** Throws if the plan is at fault. */
export async function createProgram(plan: DeploymentPlan): Promise<Program> {
  const { name, version, model, engine, settings, mode } = plan
  const config = stage(plan.config, plan, settings.decisionOutput)
  const wiring = wire(config, model.model, settings, mode)
  const { decisionSample: sample = 1, decisionMask: mask = [] } = settings
  const dryRun = mode === 'SAFE' || mode === 'TEST' ? mode : undefined
  const decisions = { policy: name, version, sample: dryRun ? 1 : sample, mask, kept: wiring.kept }
  const parts = {
    model: model.model,
    engine,
    inputs: wiring.inputs,
    outputs: wiring.eventOutputs.map((output) => handlerSpec(output, model.model)),
    dryRun,
    sampling: tracingIn(process.env),
    decisions: wiring.logsDecisions ? decisions : undefined,
  }
  const lookUp = await createLookUp({ ...config, outputs: wiring.eventOutputs }, model, plan.fileRoot)
  return { config, wiring, spec: policySpec(parts, settings), lookUp, tables: await openTables(model) }
}

/** Undefined if the file is to be read from its top each time. */
export function positionPlace(plan: DeploymentPlan, input: string, path: string): PositionPlace | undefined {
  const { name, mode, model, engine, job } = plan
  if (mode !== 'ACTIVE' || job === 'repeatable') return undefined
  const writable = storedAlbums(model).filter(({ writable }) => writable)
  // Albums that end with the process need the file again in the next one.
  const forgotten = writable.length > 0 && !anyLasting(writable)
  return {
    album: forgotten ? `~${engine.albums.run}/${name}/${FILE_POSITIONS}` : FILE_POSITIONS,
    // Jobs of one policy may run side by side, each on a file of its own.
    key: fileLaneName(name, job ? `${input}:${path}` : input),
  }
}

/** True if `next` can use the carriers and lanes of `running` just as they are. */
export function canTakeOver(next: DeploymentPlan, running: DeploymentPlan): boolean {
  // The store must own the offsets before the first album is written.
  const [wanted, had] = [storedAlbums(next.model), storedAlbums(running.model)]
  const [gainsContext, beginsToLast] = [wanted.length > 0 && had.length === 0, anyLasting(wanted) && !anyLasting(had)]
  return !gainsContext && !beginsToLast && surroundingsOf(next) === surroundingsOf(running)
}

function surroundingsOf({ mode, fileRoot, settings, config, model }: DeploymentPlan): string {
  const { inputs, outputs, javaProperties, periodMs, instanceCount } = config
  const handlers = [...inputs, ...outputs].map(({ name, side, node }) => [name, side, node.value])
  // A lane finds out what is due when it starts.
  const { timers, windows, graceMs } = model.model
  const time = [timers?.map(({ name }) => name), windows?.map(({ name, overMs }) => [name, overMs]), graceMs]
  const all = [mode, fileRoot, settings, handlers, javaProperties, periodMs, instanceCount, time]
  return JSON.stringify(all, (_, value) => (typeof value === 'bigint' ? String(value) : value))
}
