// Between an embedder's objects and the records, messages and calls of a run.
import { messageOf, PdpaError } from '../errors/errors.ts'
import { servicesOf } from '../model/calls.ts'
import type { Model } from '../model/model.ts'
import { inputTriggersOf } from '../model/triggers.ts'
import { createChooser } from '../protocols/named-by.ts'
import type { Arrival } from '../runtime/commit/effects.ts'
import type { CallHandler } from '../runtime/in-memory/context.ts'
import type { Form } from '../runtime/in-memory/policy.ts'
import type { Run } from '../runtime/in-memory/run-records.ts'
import { NAME_MEMBER } from '../text/envelope.ts'
import { lastValues } from '../text/headers.ts'
import { type JsonObject, parseJson } from '../text/json.ts'
import { describeValue } from '../values/describe.ts'
import { writeJson } from '../values/json-values.ts'
import { isPlainObject } from '../values/plain.ts'
import type { Failure, FiredTimer, Input, Output, PolicyOptions, Result } from './api.ts'

/** Objects go in and out as JSON that names its event, so they are checked as a worker's events are. */
export const formOfObjects = (model: Model): Form => ({
  headers: false,
  eventNames: inputTriggersOf(model),
  envelope: { choice: { by: NAME_MEMBER } },
  asMessages: true,
})

/** In milliseconds since 1970. */
export function momentOf(time: Date | number, subject: string): number {
  const moment = typeof time === 'number' || time instanceof Date ? new Date(time).getTime() : Number.NaN
  if (moment >= 0) return moment
  throw new PdpaError('bad-call', `${subject} must be a Date or milliseconds since 1970, not ${describeValue(time)}`)
}

/** The record is a copy, so its event may be changed while it waits for its turn. A bad event gives one with a `fault`. */
export function createRecordMaker(model: Model): (event: Input, position: number) => Arrival {
  const checkName = createChooser({ by: 'name' }, inputTriggersOf(model))
  return (event, position) => {
    try {
      const { name, fields, key, headers, time } = Object(event) as Input
      checkName(name)
      if (!isPlainObject(fields)) throw new Error(`"fields" must be an object, not ${describeValue(fields)}`)
      const wrong = [key ?? '', ...Object.values(headers ?? {})].filter((text) => typeof text !== 'string')
      if (wrong.length > 0) throw new Error(`a key or a header must be text, not ${describeValue(wrong[0])}`)
      return {
        payload: writeJson({ ...fields, [NAME_MEMBER]: name }),
        position,
        key: key ?? undefined,
        headers: headers && { ...headers },
        timestamp: time === undefined ? time : momentOf(time, '"time"'),
      }
    } catch (error) {
      return { payload: '', position, fault: messageOf(error) }
    }
  }
}

/** `count` results, of which `choose` gives the index for all that came of one record or timer. */
export function resultsOf(
  { messages, problems }: Run,
  count: number,
  choose: (position: number, timer: FiredTimer | undefined) => number,
): Result[] {
  const results = Array.from({ length: count }, () => ({ outputs: [] as Output[], errors: [] as Failure[] }))
  for (const { payload, position, key, headers, firing: timer } of messages) {
    const { [NAME_MEMBER]: name, ...fields } = parseJson(String(payload)) as JsonObject
    const output = { name: name as string, fields, key: key?.toString(), headers: { ...lastValues(headers) } }
    results[choose(position, timer)]?.outputs.push(timer ? { ...output, timer } : output)
  }
  for (const { cause: message, position, firing: timer } of problems)
    results[choose(position, timer)]?.errors.push(timer ? { message, timer } : { message })
  return results
}

/** Throws unless each service that the model calls has a handler. */
export function callHandlerFor(model: Model, services: PolicyOptions['services'] = {}): CallHandler {
  for (const name of servicesOf(model)) {
    if (typeof services[name] === 'function') continue
    const hint = `give "services" a function named ${name}`
    throw new PdpaError('bad-call', `the policy calls the service "${name}", which has no handler; ${hint}`)
  }
  return async ({ service, request, id }) => {
    const reply = await services[service]?.(parseJson(request), { idempotencyKey: id })
    return reply === undefined || reply === null ? '' : writeJson(reply)
  }
}
