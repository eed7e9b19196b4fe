// What a policy's handlers become when it is not ACTIVE. Nothing that is left can disturb production.
import { randomBytes } from 'node:crypto'
import type { Mode } from '../../carriers/carrier.ts'
import { namedGroup } from '../../carriers/kafka/group-id.ts'
import type { EngineConfig } from '../../config/engine-config.ts'
import type { Handler } from '../../config/handlers.ts'
import { isJsonObject, type JsonObject } from '../../text/json.ts'

const SANDBOX_SUFFIX = '.test'
/** These reach nobody but the engine, and whoever asked it. */
const HARMLESS_OUTPUTS = ['RESTSERVER', 'EVENT_REQUESTOR']

export interface StagedConfig extends EngineConfig {
  /** The handlers whose carriers stay shut. */
  readonly shut: ReadonlySet<Handler>
}

/** `spared` names an output that works as usual in every mode in which events run. */
export function stage(
  config: EngineConfig,
  { name, group = name, mode }: { name: string; group?: string | undefined; mode: Mode },
  spared?: string,
): StagedConfig {
  const shut = new Set<Handler>()
  const close = (handler: Handler): Handler => {
    shut.add(handler)
    return handler
  }
  if (mode === 'ACTIVE') return { ...config, shut }
  if (mode === 'PASSIVE') {
    const inputs = config.inputs.map((input) => (input.carrier.label === 'RESTSERVER' ? input : close(input)))
    return { ...config, periodMs: undefined, inputs, outputs: config.outputs.map(close), shut }
  }

  const suffix = `.${mode.toLowerCase()}-${randomBytes(4).toString('hex')}`
  function sandboxOf({ side, carrier, peer, sandbox }: Handler): JsonObject | undefined {
    if (mode !== 'TEST') return undefined
    // The two halves of a RESTREQUESTOR make one call.
    const others = carrier.label !== 'RESTREQUESTOR' ? [] : side === 'input' ? config.outputs : config.inputs
    const peers = others.find((other) => other.name === peer)?.sandbox
    return (sandbox || peers) && { ...peers, ...sandbox }
  }

  function stageInput(input: Handler): Handler {
    const staged = withParameters(input, sandboxOf(input))
    if (input.carrier.label === 'KAFKA') return withParameters(staged, shadowGroup(staged, group, suffix))
    return sandboxOf(input) || takesNothingAway(input) ? staged : close(input)
  }

  function stageOutput(output: Handler): Handler {
    if (output.name === spared) return output
    const [usual, given] = [mode === 'TEST' ? usualSandbox(output) : undefined, sandboxOf(output)]
    if (usual || given) return withSandboxSubject(withParameters(output, { ...usual, ...given }))
    // A protocol with a registry would register its schemas.
    const { parameters } = output.protocol
    const inert = parameters.registry ? { ...output, protocol: { label: 'JSON', parameters: {} } } : output
    return HARMLESS_OUTPUTS.includes(output.carrier.label) ? inert : close(inert)
  }

  return { ...config, inputs: config.inputs.map(stageInput), outputs: config.outputs.map(stageOutput), shut }
}

/** What a client polls or is sent may be gone for the replica that should have had it. */
function takesNothingAway({ carrier: { label, parameters }, mode }: Handler): boolean {
  return (
    mode === 'requestor' ||
    label === 'FILE' ||
    label === 'RESTSERVER' ||
    (label === 'WEBSOCKET' && !parameters.wsClient)
  )
}

/** A group of its own takes no partition from production and moves none of its offsets. It starts with what is new. */
function shadowGroup({ carrier: { parameters } }: Handler, own: string, suffix: string): JsonObject {
  const properties = (parameters.kafkaProperties ?? []) as [string, string][]
  return {
    groupId: (namedGroup(parameters) ?? own) + suffix,
    kafkaProperties: [...properties, ['auto.offset.reset', 'latest']],
  }
}

function usualSandbox({ carrier: { label, parameters } }: Handler): JsonObject | undefined {
  if (label === 'KAFKA') return { producerTopic: parameters.producerTopic + SANDBOX_SUFFIX }
  if (label !== 'FILE' || parameters.standardIo || parameters.standardError) return undefined
  return { fileName: parameters.fileName + SANDBOX_SUFFIX }
}

function withParameters(handler: Handler, changes: JsonObject | undefined): Handler {
  return { ...handler, carrier: { ...handler.carrier, parameters: { ...handler.carrier.parameters, ...changes } } }
}

/** A schema that is only being tried must not become the latest of a production subject. */
function withSandboxSubject(output: Handler): Handler {
  const { protocol, carrier } = output
  const { registry } = protocol.parameters
  if (!isJsonObject(registry)) return output
  const { producerTopic: topic } = carrier.parameters
  const naming: JsonObject =
    topic && registry.subject === undefined
      ? { topic }
      : { subject: `${registry.subject ?? '{record}'}${SANDBOX_SUFFIX}` }
  return {
    ...output,
    protocol: { ...protocol, parameters: { ...protocol.parameters, registry: { ...registry, ...naming } } },
  }
}
