// From a message's members to an event, which is the same in every protocol.

import { messageOf, type PdpaError } from '../errors/errors.ts'
import { MAX_NESTING, MAX_RECORD_EVENTS, MAX_RECORD_VALUES } from '../ops/limits.ts'
import { binaryKindOf } from '../text/binary-kinds.ts'
import { decodeText, InvalidText } from '../text/encoding.ts'
import { memberAt } from '../text/envelope.ts'
import type { Payload } from '../text/payload.ts'
import type { EventType, EventTypes, FieldType, PolicyEvent } from '../values/events.ts'
import { bestThatFits } from './choose-event.ts'
import { badEvent, checkHeaders, eventTypeNamed, headerNames } from './headers.ts'
import { createChooser } from './named-by.ts'
import type { ProtocolSettings } from './protocol.ts'

export type Admits = (name: string) => boolean

/** Takes the members that hold the headers, and a way to get the values once the event's type is known. */
export type EventReader = (
  members: Readonly<Record<string, unknown>>,
  valuesFor: (type: EventType) => unknown[],
  admits: Admits,
) => PolicyEvent | undefined

export function createEventReader(events: EventTypes, settings: ProtocolSettings): EventReader {
  const { parameters, eventNames, headers } = settings
  const names = headerNames(parameters)
  const unnamed = [...new Set(eventNames)].map((name) => eventTypeNamed(events, name))
  const choose = events.isPlain && unnamed.length > 1 ? bestThatFits : firstThatFits<PolicyEvent>
  const { choice } = settings.envelope ?? {}
  const nameFor = choice && createChooser(choice, eventNames)

  return (members, valuesFor, admits) => {
    function readAs(type: EventType): PolicyEvent {
      if (headers) checkHeaders(members, names, type, events)
      return { type, values: valuesFor(type), exceptionMessage: undefined }
    }

    if (nameFor) {
      const chosen = nameFor(memberAt(members, String(choice.by)))
      return chosen !== undefined && admits(chosen) ? readAs(eventTypeNamed(events, chosen)) : undefined
    }
    const name = headers ? members[names.name] : undefined
    if (name !== undefined && name !== null) {
      return typeof name !== 'string' || admits(name) ? readAs(eventTypeNamed(events, name)) : undefined
    }
    if (unnamed.length === 0) throw badEvent(`the event has no "${names.name}", and its input sets no eventName`)
    const event = choose(unnamed, readAs, members)
    return admits(event.type.name) ? event : undefined
  }
}

export function firstThatFits<T>(types: readonly EventType[], readAs: (type: EventType) => T): T {
  const reasons: string[] = []
  for (const type of types) {
    try {
      return readAs(type)
    } catch (error) {
      reasons.push(messageOf(error))
    }
  }
  throw badEvent(reasons.join('; '))
}

/** `find` gives undefined for a field that is absent. Null is not converted. */
export function readFields<T>(
  type: EventType,
  find: (field: FieldType, index: number) => T | null | undefined,
  convert: (found: T, field: FieldType, index: number) => unknown,
): unknown[] {
  // A list that grew from nothing would change its kind at a fraction and again at a string, each time by a slow call.
  const values: unknown[] = type.fields.slice()
  for (let index = 0; index < values.length; index++) {
    const field = type.fields[index] as FieldType
    let found: T | null | undefined
    try {
      found = find(field, index)
      values[index] = found === undefined || found === null ? found : convert(found, field, index)
    } catch (error) {
      throw badField(type, field.name, error)
    }
    if (found === undefined && !field.optional) throw badEvent(`event "${type.name}" lacks the field "${field.name}"`)
  }
  return values
}

export function badField({ name }: EventType, field: string, cause: unknown): PdpaError {
  return badEvent(`field "${field}" of event "${name}": ${messageOf(cause)}`)
}

export function checkEventCount(count: number): void {
  if (count > MAX_RECORD_EVENTS)
    throw badEvent(`the record holds ${count} events, and the limit is ${MAX_RECORD_EVENTS}`)
}

export const tooManyValues = (): PdpaError => badEvent(`the record holds more than ${MAX_RECORD_VALUES} values`)

export const tooDeep = (): PdpaError => badEvent(`the event is nested more than ${MAX_NESTING} levels deep`)

export function ownMember<T>(object: Readonly<Record<string, T>>, name: string): T | undefined {
  return Object.hasOwn(object, name) ? object[name] : undefined
}

/** Bytes come this far if their carrier could not read them as text, or from a dead letter that is sent again. */
export function textOf(payload: Payload, encoding?: string): string {
  if (typeof payload === 'string') return payload.charCodeAt(0) === 0xfeff ? payload.slice(1) : payload
  const kind = binaryKindOf(payload)
  if (kind) throw badEvent(`the event is ${kind} data, not text`)
  try {
    return decodeText(payload, encoding)
  } catch (error) {
    if (!(error instanceof InvalidText)) throw badEvent(messageOf(error))
    const place = `${error.line > 1 ? `line ${error.line}, ` : ''}column ${error.column}`
    const remedy = `if it has another encoding, name that in the input's "encoding", or for a file in --encoding`
    throw badEvent(`the event is not ${error.encoding} text at ${place}; ${remedy}`)
  }
}
