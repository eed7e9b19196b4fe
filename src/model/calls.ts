// The calls that a model's states make.
import type { Call, Model, Named, StateOutput } from './model.ts'

/** The built-in event that an `onError` state takes, and the types of its fields. */
export const CALL_FAILED = 'CallFailed'
export const CALL_FAILED_FIELDS = { cause: 'string', status: 'integer?', body: 'string?', attempts: 'integer' }

export function callsOf({ policies }: Model): (StateOutput & { readonly call: Call })[] {
  const outputs = policies.flatMap(({ states }) => states).flatMap(({ outputs }) => outputs)
  return outputs.flatMap((output) => (output.call ? { ...output, call: output.call } : []))
}

export const servicesOf = (model: Model): string[] => [...new Set(callsOf(model).map(({ call }) => call.service.name))]

/** The states that an output can lead to. */
export const statesAfter = ({ nextState, call }: StateOutput): Named[] =>
  [nextState, call?.onError].filter((state) => state !== undefined)
