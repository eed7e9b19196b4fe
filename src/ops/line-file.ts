// A file that lines are appended to, perhaps by several writers, any of which may be killed in the middle of a line.
import { constants } from 'node:fs'
import { type FileHandle, open, stat } from 'node:fs/promises'
import { dirname } from 'node:path'
import { makePrivate, PRIVATE_FILE } from './private-files.ts'

export const NEWLINE = Buffer.from('\n')

export interface LineFileOptions {
  /** False empties the file first. */
  readonly append: boolean
  /** True if a write must be on the disk when it resolves. */
  readonly flush: boolean
  /** True if only its owner may read it. */
  readonly confidential?: boolean | undefined
}

export interface LineFile {
  readonly inode: number
  /** The parts must end with a line break. Call it once at a time. */
  write(parts: readonly Uint8Array[]): Promise<void>
  close(): Promise<void>
}

export async function openLineFile(path: string, { append, flush, confidential }: LineFileOptions): Promise<LineFile> {
  const before = await stat(path).catch(() => undefined)
  const ordinary = before?.isFile() ?? true
  // A pipe that its writer may also read never finds out that its reader has gone.
  const access = ordinary ? constants.O_RDWR : constants.O_WRONLY
  // Always appending lets two outputs share a file.
  const flags = access | constants.O_CREAT | constants.O_APPEND | (append ? 0 : constants.O_TRUNC)
  const handle = await open(path, flags, confidential ? PRIVATE_FILE : undefined)
  if (confidential) makePrivate(handle.fd)
  if (flush && ordinary && !before?.size) await syncFolder(dirname(path))
  return {
    inode: (await handle.stat()).ino,
    async write(parts) {
      // Half a line, which a crash or a full disk has left, must not swallow the next.
      await writeAll(handle, ordinary && (await endsInMidLine(handle)) ? [NEWLINE, ...parts] : parts)
      if (flush && ordinary) await handle.datasync()
    },
    close: () => handle.close(),
  }
}

async function endsInMidLine(handle: FileHandle): Promise<boolean> {
  const { size } = await handle.stat()
  if (size === 0) return false
  const { buffer } = await handle.read(Buffer.from(NEWLINE), 0, 1, size - 1)
  return !buffer.equals(NEWLINE)
}

async function writeAll(handle: FileHandle, parts: readonly Uint8Array[]): Promise<void> {
  // One write, so that other writers cannot get into the middle of a line.
  let { bytesWritten: done } = await handle.writev([...parts])
  if (done === parts.reduce((length, part) => length + part.length, 0)) return
  // Writing the rest either works or gives the reason why it did not.
  const bytes = Buffer.concat(parts)
  while (done < bytes.length) done += (await handle.write(bytes, done)).bytesWritten
}

/** A new file's name is durable only with its folder. Not every system can open one. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined)
  await folder?.sync().catch(() => undefined)
  await folder?.close()
}
