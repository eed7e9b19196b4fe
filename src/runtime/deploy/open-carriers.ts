import { resolve } from 'node:path'
import type { CallCarrier, CarrierSetup, InputCarrier, OutputCarrier } from '../../carriers/carrier.ts'
import { loadCarrier, traitsOf } from '../../carriers/carriers.ts'
import { openFileOutput, streamOutput } from '../../carriers/line-output.ts'
import type { EngineConfig } from '../../config/engine-config.ts'
import type { Handler } from '../../config/handlers.ts'
import { storedAlbums } from '../../engine/plan.ts'
import { fatal } from '../../errors/diagnostics.ts'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import { type FileRoot, folderOf } from '../../ops/file-root.ts'
import type { Log } from '../../ops/log.ts'
import { loadProtocol } from '../../protocols/protocols.ts'
import type { StagedConfig } from './modes.ts'
import type { DeploymentPlan } from './program.ts'
import { DECISION_FILE, decisionFileOf } from './wiring.ts'

export interface Carriers {
  readonly inputs: ReadonlyMap<string, InputCarrier>
  readonly outputs: ReadonlyMap<string, OutputCarrier | CallCarrier>
  close(): Promise<void>
}

/** True if the run ends with its files. Replies do not count, since they only follow from other inputs. */
export function readsOnlyFiles({ inputs, periodMs }: EngineConfig): boolean {
  return !periodMs && inputs.map(traitsOf).every(({ ends, peerMode }) => ends || peerMode === 'requestor')
}

export async function carrierSetup(
  handler: Handler,
  config: EngineConfig,
  fileRoot: FileRoot,
  log: Log,
): Promise<CarrierSetup> {
  const peer = (handler.side === 'input' ? config.outputs : config.inputs).find(({ name }) => name === handler.peer)
  return {
    name: handler.name,
    parameters: handler.carrier.parameters,
    log: log.child({ [handler.side]: handler.name }),
    fileRoot,
    javaProperties: { ...config.javaProperties, ...handler.javaProperties },
    protocol: handler.protocol.label,
    createFramer: (await loadProtocol(handler.protocol.label)).createFramer,
    registry: handler.protocol.parameters.registry as CarrierSetup['registry'],
    encoding: handler.encoding,
    peerParameters: peer?.carrier.parameters,
    peerReading: peer && { protocol: peer.protocol.label, encoding: peer.encoding },
    peerTimeoutMs: handler.timeoutMs || peer?.timeoutMs || undefined,
  }
}

export async function loadCarriers({ inputs, outputs, shut }: StagedConfig): Promise<void> {
  await Promise.all([...inputs, ...outputs].map((handler) => shut.has(handler) || loadCarrier(handler.carrier.label)))
}

/** Opens all of a config's carriers, or none. Inputs come first, so that a missing file empties no output. */
export async function openCarriers(config: StagedConfig, plan: DeploymentPlan, log: Log): Promise<Carriers> {
  const { name: policy, group, mode, fileRoot, settings, job } = plan
  checkNoFileIsOverwritten(config, folderOf(fileRoot))
  const hasAlbums = storedAlbums(plan.model).length > 0
  const shared = { owner: { policy, group, mode }, drainTimeoutMs: settings.drainTimeoutMs, job, hasAlbums }
  const [inputs, outputs] = [new Map<string, InputCarrier>(), new Map<string, OutputCarrier | CallCarrier>()]
  const close = async (): Promise<void> => {
    await Promise.allSettled([...inputs.values(), ...outputs.values()].map((carrier) => carrier.close()))
  }
  async function open(handler: Handler): Promise<void> {
    const technology = await loadCarrier(handler.carrier.label)
    const confidential = [settings.deadLetterOutput, settings.decisionOutput].includes(handler.name)
    const setup = { ...(await carrierSetup(handler, config, fileRoot, log)), ...shared, confidential }
    if (handler.service && technology.openService) outputs.set(handler.name, await technology.openService(setup))
    else if (handler.side === 'output') outputs.set(handler.name, await technology.openOutput(setup))
    else if (technology.openInput) inputs.set(handler.name, await technology.openInput(setup))
  }
  try {
    const handlers = [...(plan.takesNoInput ? [] : config.inputs), ...config.outputs]
    for (const handler of handlers.filter((handler) => !config.shut.has(handler)))
      await open(handler).catch((error) => Promise.reject(placed(error, handler, config.short ? undefined : fileRoot)))
    const decisionFile = mode === 'PASSIVE' ? undefined : decisionFileOf(settings, mode)
    if (decisionFile !== undefined)
      outputs.set(DECISION_FILE, await openDecisionFile(decisionFile, job === 'repeatable'))
  } catch (error) {
    await close()
    throw error
  }
  return { inputs, outputs, close }
}

function placed(error: unknown, { side, service, name, node }: Handler, fileRoot: FileRoot | undefined): unknown {
  if (!(error instanceof PdpaError)) return error
  const start = fileRoot ? `${folderOf(fileRoot)}; change that with -rfr` : "the config's folder"
  const hint = error.hint ?? `a relative file name starts from ${start}`
  return Object.assign(
    fatal('cannot-open', `${service ? 'service' : side} "${name}": ${error.message}`, node.at, hint),
    { cause: error },
  )
}

async function openDecisionFile(file: string, repeatable: boolean): Promise<OutputCarrier> {
  if (file === '-') return streamOutput(process.stdout, 'stdout')
  return openFileOutput(resolve(file), { append: true, flush: !repeatable, confidential: true }).catch((cause) => {
    throw new PdpaError('carrier-failed', messageOf(cause), { cause, hint: 'choose another PDPA_DECISION_FILE' })
  })
}

function checkNoFileIsOverwritten({ inputs, outputs }: EngineConfig, fileRoot: string): void {
  function pathOf(handler: Handler): string | undefined {
    const { file } = traitsOf(handler)
    return file && resolve(fileRoot, file)
  }
  const read = new Set(inputs.map(pathOf).filter(Boolean))
  const output = outputs.find((handler) => read.has(pathOf(handler)))
  if (!output) return
  throw fatal('cannot-open', `output "${output.name}" would overwrite an input`, output.node.at, 'give it another file')
}
