// Where dead letters go: to the output that is set aside for them, or else to Redis or a file in the data folder.
import { resolve } from 'node:path'
import { type Message, messageId } from '../../carriers/carrier.ts'
import type { ContextStore } from '../../context/store.ts'
import { messageOf } from '../../errors/errors.ts'
import { appendLines } from '../../ops/letter-file.ts'
import { warnSparingly } from '../../ops/repeated-warnings.ts'
import { persistently, type RetryScope } from '../../ops/retry.ts'
import { unlessAborted } from '../../ops/waiting.ts'
import { traceContextOf } from '../../text/trace-context.ts'
import type { Destination } from '../deliver/destination.ts'
import { asJson, type DeadLetter } from './letter.ts'

const [PLACE_MS, LAST_PLACE_MS] = [2000, 20_000]

export interface DeadLetterSink {
  readonly place: string
  /** Resolves once they are durable. */
  add(letters: readonly DeadLetter[]): Promise<void>
  /** Where letters go that cannot wait for this place. */
  readonly spare?: DeadLetterSink
}

export interface LetterPlaces {
  readonly letterOutput?: Destination | undefined
  readonly letterSink: DeadLetterSink
}

export const letterFileIn = (dataDir: string): string => resolve(dataDir, 'dead-letters.jsonl')

/** The store if it is shared by replicas, and otherwise a file in the data folder. */
export function defaultSink({ addDeadLetters }: ContextStore, dataDir: string): DeadLetterSink {
  const place = letterFileIn(dataDir)
  const file: DeadLetterSink = { place, add: (letters) => appendLines(place, letters.map(asJson)) }
  return addDeadLetters ? { place: 'Redis', add: (letters) => addDeadLetters(letters.map(asJson)), spare: file } : file
}

/** Resolves once the letters are durable. What the output does not take goes to the sink. */
export async function keepDeadLetters(
  letters: readonly DeadLetter[],
  { letterOutput, letterSink }: LetterPlaces,
  scope: RetryScope,
): Promise<void> {
  const messages = letterOutput ? letters.map((letter) => asMessage(letter, letterOutput.name)) : []
  const failures = await letterOutput?.send(messages, 'dead letters', scope)
  const wasSent = (index: number): boolean => failures?.has(messageId(messages[index] as Message)) === false
  const unsent = letters.filter((_, index) => !wasSent(index))
  if (unsent.length > 0) await persistently('dead letters', () => letterSink.add(unsent), scope)

  for (const [index, { stage, position, cause }] of letters.entries()) {
    const keptIn = wasSent(index) ? `output "${letterOutput?.name}"` : letterSink.place
    scope.meter.count('pdpa_dead_letters_total', 1, stage)
    warnSparingly(scope.log, 'dead letter', cause, { position, stage, keptIn })
  }
}

/** For a lane that is ending, perhaps because the usual place is down. Each place has a short time, and then the next is tried. */
export async function keepLastLetters(
  letters: readonly DeadLetter[],
  usual: LetterPlaces,
  { log, meter }: RetryScope,
): Promise<void> {
  if (letters.length === 0) return
  const { letterOutput, letterSink } = usual
  const places: LetterPlaces[] = letterOutput ? [usual, { letterSink }] : [usual]
  if (letterSink.spare) places.push({ letterSink: letterSink.spare })
  for (const place of places) {
    const signal = AbortSignal.timeout(place === places.at(-1) ? LAST_PLACE_MS : PLACE_MS)
    try {
      return await unlessAborted(keepDeadLetters(letters, place, { log, meter, signal }), signal)
    } catch (error) {
      const name = place.letterOutput ? `output "${place.letterOutput.name}"` : place.letterSink.place
      log.warn(`${name} took no dead letters: ${messageOf(error)}`)
    }
  }
  log.error(`${letters.length} events that were under way are lost, since no place took their dead letters`)
}

function asMessage(letter: DeadLetter, key: string): Message {
  const { id: origin, position } = letter
  const headers = traceContextOf(letter.headers)
  return { origin, position, nth: 0, payload: asJson(letter), key, headers, executionId: 0, properties: undefined }
}
