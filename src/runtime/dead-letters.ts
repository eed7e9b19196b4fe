import { mkdir, open } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import type { ContextStore } from '../context/store.ts'
import { fileError } from '../errors/errors.ts'
import type { DeadLetter } from './delivery.ts'

export interface DeadLetterSink {
  readonly place: string
  /** Resolves once they are durable. */
  add(letters: readonly DeadLetter[]): Promise<void>
}

export const asJson = (letter: DeadLetter): string => JSON.stringify(letter)

/** The store if it is shared by replicas, and otherwise a file in the data folder. */
export function defaultSink(store: ContextStore, dataDir: string): DeadLetterSink {
  const { addDeadLetters } = store
  if (addDeadLetters) return { place: 'Redis', add: (letters) => addDeadLetters(letters.map(asJson)) }

  const place = resolve(join(dataDir, 'dead-letters.jsonl'))
  return {
    place,
    async add(letters) {
      try {
        await mkdir(dataDir, { recursive: true })
        const file = await open(place, 'a')
        // One write, so that other lanes and processes cannot get into the middle of a line.
        const text = Buffer.from(`${letters.map(asJson).join('\n')}\n`)
        try {
          if ((await file.write(text)).bytesWritten < text.length) throw new Error('the disk is full')
          await file.datasync()
        } finally {
          await file.close()
        }
      } catch (error) {
        throw fileError('write', place, error)
      }
    },
  }
}
