// The file of dead letters. Workers append to it while an operator removes from it, and neither takes a lock:
// a letter is removed by writing spaces over it. To get the room back, the file is renamed and what is left in it
// is appended to a new one. A worker whose file was renamed under it writes again, so a letter may double, but
// cannot be lost.

import { randomBytes } from 'node:crypto'
import { type FileHandle, open, readdir, rename, rm, stat } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileError, hasCode, PdpaError } from '../errors/errors.ts'
import { NEWLINE, openLineFile } from './line-file.ts'
import { createPrivateFolder } from './private-files.ts'

const CHUNK_BYTES = 2 ** 18
/** Ample for a write that has begun to reach the file. Others see a write page by page. */
const WRITE_MS = 500
const SET_ASIDE = '.moving-'

export interface KeptLetter {
  /** Where it is kept, for a person to read. */
  readonly place: string
  readonly text: string
}

/** Dead letters as an operator goes through them. */
export interface LetterPage {
  readonly letters: readonly KeptLetter[]
  /** Takes letters of this page, before the next page is asked for. */
  remove(letters: readonly KeptLetter[]): Promise<void>
}

interface Line extends KeptLetter {
  readonly start: number
  readonly length: number
}

const unlessMissing = (error: unknown): undefined | Promise<never> =>
  hasCode(error, 'ENOENT') ? undefined : Promise.reject(error)

/** Resolves once the lines are on the disk. */
export async function appendLines(path: string, lines: readonly string[]): Promise<void> {
  try {
    createPrivateFolder(dirname(path))
    while (!(await append(path, `${lines.join('\n')}\n`)));
  } catch (error) {
    throw fileError('write', path, error)
  }
}

/** False if the file has lost its name meanwhile. */
async function append(path: string, text: string): Promise<boolean> {
  const file = await openLineFile(path, { append: true, flush: true, confidential: true })
  try {
    await file.write([Buffer.from(text)])
    return (await stat(path).catch(unlessMissing))?.ino === file.inode
  } finally {
    await file.close()
  }
}

/** The lines that are not blank, up to the end that the file has now, but for one that is still being written. */
async function* linesOf(file: FileHandle, path: string): AsyncGenerator<Line[]> {
  const { size } = await file.stat()
  let [held, start, number] = [Buffer.alloc(0), 0, 1]
  while (start + held.length < size) {
    const wanted = Math.min(Math.max(CHUNK_BYTES, held.length), size - start - held.length)
    const { buffer, bytesRead } = await file.read(Buffer.alloc(wanted), 0, wanted, start + held.length)
    if (bytesRead === 0) return
    held = Buffer.concat([held, buffer.subarray(0, bytesRead)])
    const lines: Line[] = []
    while (held.length > 0) {
      const end = held.indexOf(NEWLINE)
      if (end < 0 && start + held.length < size) break
      const length = end < 0 ? held.length : end
      const text = held.toString('utf8', 0, length).trim()
      // A last line with no end is either torn, or a worker is in the middle of it. So it is never written over.
      const isWhole = end >= 0 || isJson(text)
      if (text && (isWhole || !(await grows(file, size))))
        lines.push({ place: `${path}:${number}`, text, start, length: isWhole ? length : 0 })
      held = held.subarray(length + 1)
      start += length + 1
      number++
    }
    if (lines.length > 0) yield lines
  }
}

async function grows(file: FileHandle, size: number): Promise<boolean> {
  await sleep(WRITE_MS)
  return (await file.stat()).size > size
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

/** Those that a crash left half-way through `compact`. */
async function filesSetAside(path: string): Promise<string[]> {
  const names = (await readdir(dirname(path)).catch(unlessMissing)) ?? []
  return names.filter((name) => name.startsWith(basename(path) + SET_ASIDE)).map((name) => join(dirname(path), name))
}

async function* pagesOf(path: string, flags: 'r' | 'r+'): AsyncGenerator<LetterPage & { letters: Line[] }> {
  const file = await open(path, flags).catch(unlessMissing)
  if (!file) return
  try {
    for await (const lines of linesOf(file, path)) {
      async function remove(letters: readonly KeptLetter[]): Promise<void> {
        const chosen = new Set(letters)
        try {
          for (const { start, length } of lines.filter((line) => chosen.has(line)))
            await file?.write(Buffer.alloc(length, ' '), 0, length, start)
          if (chosen.size > 0) await file?.datasync()
        } catch (error) {
          throw fileError('write', path, error)
        }
      }
      yield { letters: lines, remove }
    }
  } finally {
    await file.close()
  }
}

export async function* readLetterFile(path: string, { toRemove }: { toRemove: boolean }): AsyncGenerator<LetterPage> {
  try {
    for (const file of [...(await filesSetAside(path)), path]) yield* pagesOf(file, toRemove ? 'r+' : 'r')
  } catch (error) {
    throw fileError(toRemove ? 'change' : 'read', path, error)
  }
}

/** Gives back the room of removed letters, once they are half of the file. */
export async function compact(path: string): Promise<void> {
  try {
    let kept = 0
    for await (const { letters } of pagesOf(path, 'r')) for (const { length } of letters) kept += length
    const { size = 0, uid } = (await stat(path).catch(unlessMissing)) ?? {}
    // A new file would belong to us, and a worker of another user could not write to it.
    const ours = uid === process.getuid?.()
    if (kept < size / 2 && ours) await rename(path, path + SET_ASIDE + randomBytes(4).toString('hex'))

    for (const old of await filesSetAside(path)) {
      for await (const { letters, remove } of pagesOf(old, 'r+')) {
        const texts = letters.map(({ text }) => text)
        await appendLines(path, texts)
        await remove(letters)
      }
      await rm(old, { force: true })
    }
  } catch (error) {
    throw error instanceof PdpaError ? error : fileError('compact', path, error)
  }
}
