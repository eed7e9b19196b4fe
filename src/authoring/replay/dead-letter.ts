// Runs a dead letter's event. A letter holds no context, so this shows how the event fares on none.
import type { DeadLetter } from '../../runtime/dead-letters/letter.ts'
import { lastValues } from '../../text/headers.ts'
import { isJsonObject, type JsonObject, parseIfJson } from '../../text/json.ts'
import { payloadFromJson } from '../../text/payload.ts'
import type { Harness, Outcome } from '../harness.ts'
import { seedWords } from '../harness.ts'

export interface LetterRun extends Outcome {
  readonly event: string
  /** Its text, if that is not an object. */
  readonly fields: JsonObject | string
}

/** Gives the reason, for a letter that holds no event to run. */
export function runLetter(
  { stage, payload, time, key, headers }: DeadLetter,
  harness: Harness,
  eventNames: readonly string[],
): LetterRun | string {
  if (stage === 'deliver') return 'it holds an output that could not be delivered, not an input'
  if (typeof payload !== 'string') return payload === null ? 'its record has no value' : 'its payload is not JSON text'

  const json = parseIfJson(payload)
  const { entries, events } = harness.model
  const triggers =
    eventNames.length > 0 ? eventNames.flatMap((name) => events.byName.get(name) ?? []) : [...entries.keys()]
  const members = isJsonObject(json) ? json : {}
  const type =
    triggers.find(({ name }) => name === members.name) ??
    triggers.find(({ fields }) => fields.every(({ name, optional }) => optional || Object.hasOwn(members, name))) ??
    triggers[0]
  if (!type) return 'no event starts this model'

  harness.fill(new Map())
  const details = { key: key ? payloadFromJson(key) : key, headers: lastValues(headers) }
  const [outcome] = harness.run([payload], {
    now: Date.parse(time),
    seed: seedWords(1),
    firstId: 1,
    event: type.name,
    details,
  }) as [Outcome]
  const fields = isJsonObject(json)
    ? Object.fromEntries(Object.entries(json).filter(([name]) => type.indexOf.has(name)))
    : payload
  return { ...outcome, event: type.name, fields }
}
