// What protocols fetch on the main thread, for the pool threads that cannot.

import { payloadsOf } from '../../carriers/batching.ts'
import type { Records } from '../../carriers/carrier.ts'
import type { EngineConfig } from '../../config/engine-config.ts'
import type { Handler } from '../../config/handlers.ts'
import type { CompiledModel } from '../../engine/plan.ts'
import { fatal } from '../../errors/diagnostics.ts'
import { PdpaError } from '../../errors/errors.ts'
import { sentEventsOf } from '../../model/triggers.ts'
import type { FileRoot } from '../../ops/file-root.ts'
import { persistently, type RetryScope } from '../../ops/retry.ts'
import type { Facts, Lookup } from '../../protocols/protocol.ts'
import { loadProtocol } from '../../protocols/protocols.ts'
import { handlerSpec } from './policy-spec.ts'

/** The facts for a batch, as a `Job` takes them. */
export type LookUp = (
  input: number,
  records: Records,
  lane: string,
  scope: RetryScope,
) => Promise<(Facts | undefined)[]>

/** Throws for a fault in a protocol's settings. Nothing is fetched until the result is called. */
export async function createLookUp(
  { inputs, outputs, javaProperties, short }: EngineConfig,
  { model, events }: CompiledModel,
  fileRoot: FileRoot,
): Promise<LookUp> {
  async function create(handler: Handler): Promise<Lookup | undefined> {
    const { side, name, filter, node } = handler
    // An event that is never sent must not be registered, or count when the subject is chosen.
    const sent = short && side === 'output' && !handler.headers ? sentEventsOf(model) : undefined
    const admitted = [...events.byId.values()].filter(({ name }) => filter?.test(name) ?? sent?.includes(name) ?? true)
    const setup = { side, settings: handlerSpec(handler, model), events, admitted, fileRoot, javaProperties }
    try {
      return await (await loadProtocol(handler.protocol.label)).createLookup?.(setup)
    } catch (error) {
      if (!(error instanceof PdpaError)) throw error
      const { at } = node.get('eventProtocolParameters')
      throw fatal('bad-protocol', `${side} "${name}": ${error.message}`, at, error.hint)
    }
  }
  const ofInputs = await Promise.all(inputs.map(create))
  const ofOutputs = await Promise.all(outputs.map(create))

  return (input, records, lane, scope) =>
    Promise.all(
      [ofInputs[input], ...ofOutputs].map((lookup, index) => {
        if (!lookup) return undefined
        const payloads = index === 0 ? payloadsOf(records) : []
        return persistently('schemas', () => lookup(payloads, lane), scope)
      }),
    )
}
