// Runs a dead letter's event. A letter holds no context, so this shows how the event fares on none.

import type { Reading } from '../../config/handlers.ts'
import { messageOf } from '../../errors/errors.ts'
import { json } from '../../protocols/json/json.ts'
import { decoderFor } from '../../protocols/named-by.ts'
import { type DeadLetter, recordIn } from '../../runtime/dead-letters/letter.ts'
import { protocolSettings } from '../../runtime/deploy/policy-spec.ts'
import { openContext } from '../../runtime/in-memory/context.ts'
import type { LocalPolicy } from '../../runtime/in-memory/policy.ts'
import { timerInput } from '../../runtime/thread/job.ts'
import { isJsonObject, type JsonObject, parseIfJson } from '../../text/json.ts'
import type { PolicyEvent } from '../../values/events.ts'
import { decide, inheriting, type Outcome, seedWords, stagedAt } from '../outcomes.ts'

export interface LetterRun extends Outcome {
  readonly event: string
  /** Its text, if that is not an object. */
  readonly fields: JsonObject | string
}

/** Gives the reason, for a letter that holds no event to run. */
export async function runLetter(
  letter: DeadLetter,
  policy: LocalPolicy,
  input: Reading | undefined,
): Promise<LetterRun | string> {
  if (letter.stage === 'deliver') return 'it holds an output that could not be delivered, not an input'
  if (letter.resume) return runReply(letter, policy)
  const fired = policy.timerCodecs.get(timerOf(letter, policy) ?? '')?.type.name
  if (fired !== undefined) return runBare(letter, policy, [fired])
  if (letter.input.startsWith(timerInput('')) && !input) return `this model has no ${letter.input}`
  const isWrapped = input?.protocol.label === 'JSON' && Object.values(input.envelope ?? {}).some(Boolean)
  if (!isWrapped) return runBare(letter, policy, input?.eventNames ?? [])
  const event = unwrap(letter, input, policy)
  if (typeof event === 'string') return event
  const payload = json.createEncoder({ parameters: {}, headers: false, eventNames: [] }, new Map())(event)
  return runBare({ ...letter, payload: String(payload) }, policy, [event.type.name])
}

async function runReply(letter: DeadLetter, policy: LocalPolicy): Promise<LetterRun | string> {
  const { executionId = 1, properties, resume, time, eventTime } = letter
  const context = await openContext(policy.model, { now: Date.parse(time), seed: seedWords(1), nextId: 1 })
  const origin = inheriting({ executionId, properties, resume }, { time: eventTime })
  const [outcome] = (await decide(policy, context, [{ ...recordIn(letter), origin }])) as [Outcome]
  const [first] = outcome.decisions
  return first ? { ...outcome, event: first.trigger, fields: first.event ?? {} } : String(outcome.error)
}

const timerOf = ({ input }: DeadLetter, { timerCodecs }: LocalPolicy): string | undefined =>
  [...timerCodecs.keys()].find((name) => timerInput(name) === input)

/** A letter that could not be read has only its record's time, which must not stand in for a time field that is wrong. */
export const eventTimeOf = ({ stage, eventTime }: DeadLetter): number | undefined =>
  stage === 'decode' ? undefined : eventTime

/** The one event that the input finds in the letter's record, or why there is none. */
function unwrap(letter: DeadLetter, input: Reading, { model }: LocalPolicy): PolicyEvent | string {
  const { payload, headers } = recordIn(letter)
  try {
    const events = decoderFor(
      json,
      model.events,
      protocolSettings(input, model.model),
      new Map(),
    )(payload ?? '', () => true, headers)
    return events.length === 1 ? (events[0] ?? 'its input skips it') : `its record holds ${events.length} events`
  } catch (error) {
    return messageOf(error)
  }
}

/** `eventNames` are those that the letter's input tries. */
async function runBare(
  letter: DeadLetter,
  policy: LocalPolicy,
  eventNames: readonly string[],
): Promise<LetterRun | string> {
  const { payload, time } = letter
  if (typeof payload !== 'string') return payload === null ? 'its record has no value' : 'its payload is not JSON text'

  const parsed = parseIfJson(payload)
  const { entries, events } = policy.model
  const triggers =
    eventNames.length > 0 ? eventNames.flatMap((name) => events.byName.get(name) ?? []) : [...entries.keys()]
  const members = isJsonObject(parsed) ? parsed : {}
  const type =
    triggers.find(({ name }) => name === members.name) ??
    triggers.find(({ fields }) => fields.every(({ name, optional }) => optional || Object.hasOwn(members, name))) ??
    triggers[0]
  if (!type) return 'no event starts this model'

  const context = await openContext(policy.model, { now: Date.parse(time), seed: seedWords(1), nextId: 1 })
  const origin = inheriting(undefined, stagedAt(eventTimeOf(letter), timerOf(letter, policy)))
  const [outcome] = (await decide(policy, context, [{ ...recordIn(letter), origin }], type.name)) as [Outcome]
  const fields = Object.fromEntries(Object.entries(members).filter(([name]) => type.indexOf.has(name)))
  return { ...outcome, event: type.name, fields: parsed === members ? fields : payload }
}
