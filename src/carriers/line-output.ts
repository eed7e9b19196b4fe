import type { Writable } from 'node:stream'
import { fileError, PdpaError } from '../errors/errors.ts'
import { type LineFileOptions, NEWLINE, openLineFile } from '../ops/line-file.ts'
import type { Message, OutputCarrier } from './carrier.ts'

function asLines(messages: readonly Message[]): Uint8Array[] {
  const payloads = messages.map(({ payload }) => payload)
  if (payloads.every((payload) => typeof payload === 'string')) return [Buffer.from(`${payloads.join('\n')}\n`)]
  return payloads.flatMap((payload) => [typeof payload === 'string' ? Buffer.from(payload) : payload, NEWLINE])
}

type Write = (parts: Uint8Array[]) => Promise<void>

function lineOutput(name: string, write: Write, close: () => Promise<void>): OutputCarrier {
  // Lanes send at the same time, and a long write may be made in parts. What comes meanwhile shares the next one.
  let last = Promise.resolve()
  const waiting: Uint8Array[][] = []
  return {
    takes: 'lines',
    async send(messages) {
      if (waiting.push(asLines(messages)) === 1) last = last.then(() => write(waiting.splice(0).flat()))
      try {
        await last
        return []
      } catch (cause) {
        // Part of the text may have been written, so trying again could leave half an event.
        throw new PdpaError('carrier-failed', fileError('write', name, cause).message, { cause })
      }
    },
    problem: async () => undefined,
    close,
  }
}

export function streamOutput(stream: Writable, name: string): OutputCarrier {
  const write = (parts: Uint8Array[]): Promise<void> =>
    new Promise((resolve, reject) => stream.write(Buffer.concat(parts), (error) => (error ? reject(error) : resolve())))
  return lineOutput(name, write, async () => undefined)
}

export async function openFileOutput(path: string, options: LineFileOptions): Promise<OutputCarrier> {
  const file = await openLineFile(path, options).catch((error) => Promise.reject(fileError('write', path, error)))
  return lineOutput(path, file.write, file.close)
}
