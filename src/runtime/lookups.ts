// What protocols fetch on the main thread, for the pool threads that cannot.
import type { InputRecord } from '../carriers/carrier.ts'
import type { CompiledModel } from '../engine/plan.ts'
import type { Facts, LookupSetup } from '../protocols/protocol.ts'
import { loadProtocol } from '../protocols/protocols.ts'
import { persistently, type RetryScope } from './retry.ts'
import type { HandlerSpec, PolicySpec } from './thread/job.ts'

/** The facts for a batch, as a `Job` takes them. */
export type LookUp = (
  input: number,
  records: readonly InputRecord[],
  scope: RetryScope,
) => Promise<(Facts | undefined)[]>

export async function createLookUp(
  spec: PolicySpec,
  { events }: CompiledModel,
  files: Pick<LookupSetup, 'fileRoot' | 'javaProperties'>,
): Promise<LookUp> {
  const create = (side: 'input' | 'output') => async (settings: HandlerSpec) => {
    const admitted = [...events.byId.values()].filter(({ name }) => settings.filter?.test(name) ?? true)
    return (await loadProtocol(settings.protocol)).createLookup?.({ ...files, side, settings, events, admitted })
  }
  const inputs = await Promise.all(spec.inputs.map(create('input')))
  const outputs = await Promise.all(spec.outputs.map(create('output')))

  return (input, records, scope) =>
    Promise.all(
      [inputs[input], ...outputs].map((lookup, index) => {
        if (!lookup) return undefined
        const payloads = index === 0 ? records.map(({ payload }) => payload) : []
        return persistently('schemas', () => lookup(payloads), scope)
      }),
    )
}
