// Runs a dead letter's event. A letter holds no context, so this shows how the event fares on none.
import { type DeadLetter, recordIn } from '../../runtime/dead-letters/letter.ts'
import { type LocalPolicy, openContext } from '../../runtime/in-memory.ts'
import { isJsonObject, type JsonObject, parseIfJson } from '../../text/json.ts'
import { decide, type Outcome, seedWords } from '../outcomes.ts'

export interface LetterRun extends Outcome {
  readonly event: string
  /** Its text, if that is not an object. */
  readonly fields: JsonObject | string
}

/** Gives the reason, for a letter that holds no event to run. `eventNames` are those that its input tries. */
export async function runLetter(
  letter: DeadLetter,
  policy: LocalPolicy,
  eventNames: readonly string[],
): Promise<LetterRun | string> {
  const { stage, payload, time } = letter
  if (stage === 'deliver') return 'it holds an output that could not be delivered, not an input'
  if (typeof payload !== 'string') return payload === null ? 'its record has no value' : 'its payload is not JSON text'

  const json = parseIfJson(payload)
  const { entries, events } = policy.model
  const triggers =
    eventNames.length > 0 ? eventNames.flatMap((name) => events.byName.get(name) ?? []) : [...entries.keys()]
  const members = isJsonObject(json) ? json : {}
  const type =
    triggers.find(({ name }) => name === members.name) ??
    triggers.find(({ fields }) => fields.every(({ name, optional }) => optional || Object.hasOwn(members, name))) ??
    triggers[0]
  if (!type) return 'no event starts this model'

  const context = await openContext(policy.model, { now: Date.parse(time), seed: seedWords(1), nextId: 1 })
  const [outcome] = (await decide(policy, context, [recordIn(letter)], type.name)) as [Outcome]
  const fields = Object.fromEntries(Object.entries(members).filter(([name]) => type.indexOf.has(name)))
  return { ...outcome, event: type.name, fields: json === members ? fields : payload }
}
