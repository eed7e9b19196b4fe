// What a policy's handlers become when it is not ACTIVE. No handler that stays open can disturb production.
import { randomBytes } from 'node:crypto'
import type { Mode } from '../../carriers/carrier.ts'
import { traitsOf } from '../../carriers/carriers.ts'
import type { EngineConfig } from '../../config/engine-config.ts'
import type { Handler } from '../../config/handlers.ts'
import { isJsonObject, type JsonObject } from '../../text/json.ts'

const SANDBOX_SUFFIX = '.test'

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
    const inputs = config.inputs.map((input) => (traitsOf(input).answers ? input : close(input)))
    return { ...config, periodMs: undefined, inputs, outputs: config.outputs.map(close), shut }
  }

  const suffix = `.${mode.toLowerCase()}-${randomBytes(4).toString('hex')}`
  function sandboxOf(handler: Handler): JsonObject | undefined {
    if (mode !== 'TEST') return undefined
    const { side, peer, sandbox } = handler
    const others = !traitsOf(handler).sharesParameters ? [] : side === 'input' ? config.outputs : config.inputs
    const peers = others.find((other) => other.name === peer)?.sandbox
    return (sandbox || peers) && { ...peers, ...sandbox }
  }

  function stageInput(input: Handler): Handler {
    const staged = withParameters(input, sandboxOf(input))
    const shadow = traitsOf(staged).shadow?.(group, suffix)
    // An input of replies gets only what its own output asked for.
    return shadow || sandboxOf(input) || input.mode === 'requestor' ? withParameters(staged, shadow) : close(input)
  }

  function stageOutput(output: Handler): Handler {
    if (output.name === spared) return output
    const { sandbox, answers, feedsBack } = traitsOf(output)
    const [usual, given] = [mode === 'TEST' ? sandbox?.(SANDBOX_SUFFIX) : undefined, sandboxOf(output)]
    if (usual || given) return withSandboxSubject(withParameters(output, { ...usual, ...given }))
    // These two kinds reach nobody but the engine, and whoever asked it.
    return answers || feedsBack ? withoutRegistry(output) : close(withoutRegistry(output))
  }

  return { ...config, inputs: config.inputs.map(stageInput), outputs: config.outputs.map(stageOutput), shut }
}

/** A policy that is only being tried must not need a schema registry, or add to one. */
export const withoutRegistry = (handler: Handler): Handler =>
  handler.protocol.parameters.registry ? { ...handler, protocol: { label: 'JSON', parameters: {} } } : handler

function withParameters(handler: Handler, changes: JsonObject | undefined): Handler {
  return { ...handler, carrier: { ...handler.carrier, parameters: { ...handler.carrier.parameters, ...changes } } }
}

/** A schema that is only being tried must not become the latest of a production subject. */
function withSandboxSubject(output: Handler): Handler {
  const { protocol } = output
  const { registry } = protocol.parameters
  if (!isJsonObject(registry)) return output
  const { topic } = traitsOf(output)
  const naming: JsonObject =
    topic && registry.subject === undefined
      ? { topic }
      : { subject: `${registry.subject ?? '{record}'}${SANDBOX_SUFFIX}` }
  return {
    ...output,
    protocol: { ...protocol, parameters: { ...protocol.parameters, registry: { ...registry, ...naming } } },
  }
}
