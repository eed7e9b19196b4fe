import { resolve } from 'node:path'
import type { CallCarrier, CarrierSetup, InputCarrier, OutputCarrier } from '../carriers/carrier.ts'
import { loadCarrier } from '../carriers/carriers.ts'
import type { EngineConfig } from '../config/engine-config.ts'
import type { Handler } from '../config/handlers.ts'
import { requiredMode } from '../config/peers.ts'
import { fatal } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import type { Log } from '../ops/log.ts'
import { loadProtocol } from '../protocols/protocols.ts'

export interface Carriers {
  readonly inputs: ReadonlyMap<string, InputCarrier>
  readonly outputs: ReadonlyMap<string, OutputCarrier | CallCarrier>
  close(): Promise<void>
}

/** True if the run ends with its files. Replies do not count, since they only follow from other inputs. */
export function readsOnlyFiles({ inputs, periodMs }: EngineConfig): boolean {
  return !periodMs && inputs.every((input) => input.carrier.label === 'FILE' || requiredMode(input) === 'requestor')
}

export async function carrierSetup(
  handler: Handler,
  config: EngineConfig,
  fileRoot: string,
  log: Log,
): Promise<CarrierSetup> {
  const peer = (handler.side === 'input' ? config.outputs : config.inputs).find(({ name }) => name === handler.peer)
  return {
    name: handler.name,
    parameters: handler.carrier.parameters,
    log: log.child({ [handler.side]: handler.name }),
    fileRoot,
    javaProperties: config.javaProperties,
    createFramer: (await loadProtocol(handler.protocol.label)).createFramer,
    peerParameters: peer?.carrier.parameters,
    peerTimeoutMs: handler.timeoutMs || peer?.timeoutMs || undefined,
    repeatable: readsOnlyFiles(config),
  }
}

/** Opens all of a config's carriers, or none. Inputs come first, so that a missing file empties no output. */
export async function openCarriers(config: EngineConfig, fileRoot: string, log: Log): Promise<Carriers> {
  checkNoFileIsOverwritten(config, fileRoot)
  const [inputs, outputs] = [new Map<string, InputCarrier>(), new Map<string, OutputCarrier | CallCarrier>()]
  const close = async (): Promise<void> => {
    await Promise.allSettled([...inputs.values(), ...outputs.values()].map((carrier) => carrier.close()))
  }
  for (const handler of [...config.inputs, ...config.outputs]) {
    try {
      const technology = await loadCarrier(handler.carrier.label)
      const setup = await carrierSetup(handler, config, fileRoot, log)
      if (handler.side === 'output') outputs.set(handler.name, await technology.openOutput(setup))
      else if (technology.openInput) inputs.set(handler.name, await technology.openInput(setup))
    } catch (error) {
      await close()
      if (!(error instanceof PdpaError)) throw error
      const hint = error.hint ?? `a relative file name starts from ${fileRoot}; change that with -rfr`
      throw fatal('cannot-open', `${handler.side} "${handler.name}": ${error.message}`, handler.node.at, hint)
    }
  }
  return { inputs, outputs, close }
}

function checkNoFileIsOverwritten({ inputs, outputs }: EngineConfig, fileRoot: string): void {
  const pathOf = ({ carrier: { parameters } }: Handler): string | undefined =>
    parameters.fileName && !parameters.standardIo ? resolve(fileRoot, String(parameters.fileName)) : undefined
  const read = new Set(inputs.map(pathOf).filter(Boolean))
  const output = outputs.find((handler) => read.has(pathOf(handler)))
  if (output)
    throw fatal(
      'cannot-open',
      `output "${output.name}" would overwrite an input`,
      output.node.at,
      'give it another file',
    )
}
