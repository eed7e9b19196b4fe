import { mkdir, open } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import type { OutputCarrier } from '../carriers/carrier.ts'
import type { ContextStore } from '../context/store.ts'
import { fileError } from '../errors/errors.ts'
import type { DeadLetter } from './delivery.ts'

export interface DeadLetterSink {
  readonly place: string
  /** Resolves once they are durable. */
  add(letters: readonly DeadLetter[]): Promise<void>
}

const asJson = (letter: DeadLetter): string => JSON.stringify(letter)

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

/** What the output itself refuses, such as a letter that is too long for it, goes to the fallback. */
export function outputSink(name: string, carrier: OutputCarrier, fallback: DeadLetterSink): DeadLetterSink {
  return {
    place: `output "${name}"`,
    async add(letters) {
      const refusals = await carrier.send(
        letters.map((letter) => ({
          origin: letter.id,
          nth: 0,
          payload: asJson(letter),
          key: name,
          headers: undefined,
          executionId: 0,
          properties: undefined,
          position: letter.position,
        })),
      )
      const refused = new Set(refusals.map(({ message }) => message.origin))
      if (refused.size > 0) await fallback.add(letters.filter(({ id }) => refused.has(id)))
    },
  }
}
