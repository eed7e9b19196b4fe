import { constants } from 'node:fs'
import { open } from 'node:fs/promises'
import type { Writable } from 'node:stream'
import { fileError, PdpaError } from '../../errors/errors.ts'
import type { Message, OutputCarrier } from '../carrier.ts'

const NEWLINE = Buffer.from('\n')

function asLines(messages: readonly Message[]): Buffer {
  const payloads = messages.map(({ payload }) => payload)
  if (payloads.every((payload) => typeof payload === 'string')) return Buffer.from(`${payloads.join('\n')}\n`)
  return Buffer.concat(payloads.flatMap((payload) => [Buffer.from(payload), NEWLINE]))
}

function lineOutput(name: string, write: (bytes: Buffer) => Promise<void>, close: () => Promise<void>): OutputCarrier {
  // Lanes send at the same time, and a long write may be made in parts.
  let last = Promise.resolve()
  return {
    async send(messages) {
      const bytes = asLines(messages)
      last = last.then(() => write(bytes))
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
  const write = (bytes: Buffer): Promise<void> =>
    new Promise((resolve, reject) => stream.write(bytes, (error) => (error ? reject(error) : resolve())))
  return lineOutput(name, write, async () => undefined)
}

export async function openFileOutput(
  path: string,
  { append, flush }: { append: boolean; flush: boolean },
): Promise<OutputCarrier> {
  // Always appending lets two outputs share a file.
  const flags = constants.O_WRONLY | constants.O_CREAT | constants.O_APPEND | (append ? 0 : constants.O_TRUNC)
  const handle = await open(path, flags).catch((error) => Promise.reject(fileError('write', path, error)))
  const canFlush = flush && (await handle.stat()).isFile()
  async function write(bytes: Buffer): Promise<void> {
    for (let done = 0; done < bytes.length; ) done += (await handle.write(bytes, done)).bytesWritten
    if (canFlush) await handle.datasync()
  }
  return lineOutput(path, write, () => handle.close())
}
