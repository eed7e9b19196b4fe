import { compileModel } from '../../engine/compile-model.ts'
import type { CompiledModel } from '../../engine/plan.ts'
import { Report } from '../../errors/diagnostics.ts'
import type { Decoder, Encoder } from '../../protocols/protocol.ts'
import { loadProtocol } from '../../protocols/protocols.ts'
import type { EventType } from '../../values/events.ts'
import type { HandlerSpec, PolicySpec } from './job.ts'

export interface LoadedInput {
  readonly decode: Decoder
  readonly admits: (name: string) => boolean
  /** Writes one event of a record that holds several, for its dead letter. */
  readonly encode: Encoder
  /** True if this input, or some output, has nowhere to put an `exceptionMessage`. */
  readonly failuresAreDeadLetters: boolean
}

export interface Route {
  readonly output: number
  readonly encode: Encoder
  readonly carriesFailures: boolean
  /** The index of the field that gives the key. */
  readonly keyField: number | undefined
}

export interface LoadedPolicy {
  readonly spec: PolicySpec
  readonly model: CompiledModel
  readonly inputs: readonly LoadedInput[]
  /** The outputs whose filters admit each event. */
  readonly routes: ReadonlyMap<EventType, readonly Route[]>
}

const carriesFailures = ({ headers, parameters }: HandlerSpec): boolean => headers && parameters.pojoField === undefined

export async function loadPolicy(spec: PolicySpec): Promise<LoadedPolicy> {
  const model = await compileModel(spec.model, spec.engine, new Report())

  const inputs = spec.inputs.map(async (input): Promise<LoadedInput> => {
    const protocol = await loadProtocol(input.protocol)
    return {
      decode: protocol.createDecoder(model.events, input),
      admits: (name) => input.filter?.test(name) ?? true,
      encode: protocol.createEncoder(input),
      failuresAreDeadLetters: !input.headers || !spec.outputs.every(carriesFailures),
    }
  })

  const routes = new Map([...model.events.byId.values()].map((type): [EventType, Route[]] => [type, []]))
  for (const [index, output] of spec.outputs.entries()) {
    const encode = (await loadProtocol(output.protocol)).createEncoder(output)
    for (const [type, list] of routes) {
      if (output.filter?.test(type.name) === false) continue
      const keyField = output.keyField === undefined ? undefined : type.indexOf.get(output.keyField)
      list.push({ output: index, encode, carriesFailures: carriesFailures(output), keyField })
    }
  }
  return { spec, model, inputs: await Promise.all(inputs), routes }
}
