import { resolve } from 'node:path'
import type { ContextStore } from '../../context/store.ts'
import type { DeadLetter } from '../commit/effects.ts'
import { appendLines } from './letter-file.ts'

export interface DeadLetterSink {
  readonly place: string
  /** Resolves once they are durable. */
  add(letters: readonly DeadLetter[]): Promise<void>
  /** Where letters go that cannot wait for this place. */
  readonly spare?: DeadLetterSink
}

export const asJson = (letter: DeadLetter): string => JSON.stringify(letter)

export const letterFileIn = (dataDir: string): string => resolve(dataDir, 'dead-letters.jsonl')

/** The store if it is shared by replicas, and otherwise a file in the data folder. */
export function defaultSink(store: ContextStore, dataDir: string): DeadLetterSink {
  const { addDeadLetters } = store
  const place = letterFileIn(dataDir)
  const file: DeadLetterSink = { place, add: (letters) => appendLines(place, letters.map(asJson)) }
  return addDeadLetters ? { place: 'Redis', add: (letters) => addDeadLetters(letters.map(asJson)), spare: file } : file
}

/** Undefined if the text is no letter, such as a line that a crash has torn. */
export function parseLetter(text: string): DeadLetter | undefined {
  try {
    const letter = JSON.parse(text)
    const { id, time, policy, input, lane, stage, cause, payload, key = null } = letter
    const isPayload = (json: { base64?: unknown } | null): boolean =>
      json === null || typeof json === 'string' || typeof json.base64 === 'string'
    const texts = [id, time, policy, input, lane, stage, cause]
    const isList = (names: unknown): boolean => Array.isArray(names ?? [])
    return [letter.withheldHeaders, letter.withheldProperties].every(isList) &&
      texts.every((member) => typeof member === 'string') &&
      isPayload(payload) &&
      isPayload(key)
      ? letter
      : undefined
  } catch {
    return undefined
  }
}
