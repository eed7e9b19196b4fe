// What a policy's handlers become when it is not ACTIVE. Nothing that is left can disturb production.
import { randomBytes } from 'node:crypto'
import type { Mode } from '../carriers/carrier.ts'
import { groupIdOf } from '../carriers/kafka/group-id.ts'
import type { EngineConfig } from '../config/engine-config.ts'
import type { Handler } from '../config/handlers.ts'
import { isJsonObject, type JsonObject } from '../text/json.ts'

const SANDBOX_SUFFIX = '.test'
/** These reach nobody but the engine, and whoever asked it. */
const HARMLESS_OUTPUTS = ['RESTSERVER', 'EVENT_REQUESTOR']

export interface StagedConfig extends EngineConfig {
  /** The handlers whose carriers stay shut. */
  readonly shut: ReadonlySet<Handler>
}

/** `spared` names an output that works as usual in every mode in which events run. */
export function stage(config: EngineConfig, mode: Mode, spared?: string): StagedConfig {
  const shut = new Set<Handler>()
  const close = (handler: Handler): Handler => {
    // The AVRO protocol would register its schemas.
    const protocol = handler.protocol.label === 'AVRO' ? { label: 'JSON', parameters: {} } : handler.protocol
    const closed = { ...handler, protocol }
    shut.add(closed)
    return closed
  }
  if (mode === 'ACTIVE') return { ...config, shut }
  if (mode === 'PASSIVE') {
    const inputs = config.inputs.map((input) => (input.carrier.label === 'RESTSERVER' ? input : close(input)))
    return { ...config, periodMs: undefined, inputs, outputs: config.outputs.map(close), shut }
  }

  const sandboxOf = (handler: Handler | undefined): JsonObject | undefined =>
    mode === 'TEST' ? handler?.sandbox : undefined
  const suffix = `.${mode.toLowerCase()}-${randomBytes(4).toString('hex')}`

  function stageInput(input: Handler): Handler {
    const parameters = sandboxOf(input) ?? input.carrier.parameters
    if (input.carrier.label === 'KAFKA') return withParameters(input, inShadowGroup(parameters, suffix))
    // What a poll fetches may be gone for the replica that should have had it.
    return input.carrier.label === 'RESTCLIENT' && !sandboxOf(input) ? close(input) : withParameters(input, parameters)
  }

  function stageOutput(output: Handler): Handler {
    if (output.name === spared || HARMLESS_OUTPUTS.includes(output.carrier.label)) return output
    // A RESTREQUESTOR's parameters are on its input.
    if (sandboxOf(config.inputs.find(({ name }) => name === output.peer)) && !sandboxOf(output)) return output
    const parameters = mode === 'TEST' ? (output.sandbox ?? usualSandbox(output)) : undefined
    return parameters ? withParameters(output, parameters) : close(output)
  }

  return { ...config, inputs: config.inputs.map(stageInput), outputs: config.outputs.map(stageOutput), shut }
}

/** A group of its own takes no partition from production and moves none of its offsets. It starts with what is new. */
function inShadowGroup(parameters: JsonObject, suffix: string): JsonObject {
  const properties = (parameters.kafkaProperties ?? []) as [string, string][]
  const group = `${groupIdOf(parameters)}${suffix}`
  return { ...parameters, groupId: group, kafkaProperties: [...properties, ['auto.offset.reset', 'latest']] }
}

function usualSandbox({ carrier: { label, parameters } }: Handler): JsonObject | undefined {
  if (label === 'KAFKA') return { ...parameters, producerTopic: parameters.producerTopic + SANDBOX_SUFFIX }
  if (label !== 'FILE' || parameters.standardIo || parameters.standardError) return undefined
  return { ...parameters, fileName: parameters.fileName + SANDBOX_SUFFIX }
}

function withParameters(handler: Handler, parameters: JsonObject): Handler {
  const { registry } = handler.protocol.parameters
  // A schema's subject is named after its topic.
  const protocolParameters = isJsonObject(registry)
    ? { ...handler.protocol.parameters, registry: { ...registry, topic: String(parameters.producerTopic) } }
    : handler.protocol.parameters
  return {
    ...handler,
    carrier: { ...handler.carrier, parameters },
    protocol: { ...handler.protocol, parameters: protocolParameters },
  }
}
