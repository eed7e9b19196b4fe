// Turns what can be wrong with a data folder into errors, where LMDB would crash or say little.

import { execFile } from 'node:child_process'
import { accessSync, constants, statfsSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { fileError, hasCode, messageOf, PdpaError } from '../../../errors/errors.ts'
import { createPrivateFolder, protectDataFolder } from '../../../ops/private-files.ts'

const READ_THROUGH = fileURLToPath(new URL('./read-through.js', import.meta.url))
const SHORTEST_PATIENCE_MS = 60_000
const SLOWEST_BYTES_PER_MS = 2000
/** A new database and its lock file fit in this. */
const ROOM_TO_START = 64 * 1024
/** How `read-through.js` ends if another process has its pid. */
const PID_TAKEN = 75
const CREATION_MS = 500
const STUCK = 'look for a process that was stopped while it wrote there'
const NO_ROOM = /No space left|File too large|quota|Input\/output error/i

function damaged(path: string, how: string, cause?: unknown): PdpaError {
  const hint = `move it aside, and then start empty or run "pdpa context restore"`
  return new PdpaError('store-failed', `${path} is damaged: ${how}`, { cause, hint })
}

function noRoom(path: string, how: string, cause?: unknown): PdpaError {
  const hint = 'make room on its disk; what was committed is safe'
  return new PdpaError('store-unavailable', `${path}: cannot write: ${how}`, { cause, hint })
}

/** Undefined if there is no such file. It is not opened, since closing it would drop this process's locks on it. */
function sizeOf(file: string): number | undefined {
  try {
    const stats = statSync(file)
    if (stats.isDirectory()) throw new Error('it is a folder')
    accessSync(file, constants.R_OK | constants.W_OK)
    return stats.size
  } catch (error) {
    // `throwIfNoEntry` would also hide, on later Nodes, a file in the place of a folder.
    if (hasCode(error, 'ENOENT')) return undefined
    throw fileError('open', file, error)
  }
}

/** Throws unless the database can be opened, or made, and read from end to end. */
export async function checkFile(options: { readonly path: string }): Promise<void> {
  const { path } = options
  const folder = dirname(path)
  const [size, lockSize] = [sizeOf(path), sizeOf(`${path}-lock`)]
  try {
    createPrivateFolder(folder)
    if (size === undefined || lockSize === undefined) accessSync(folder, constants.W_OK)
  } catch (error) {
    throw fileError('write', folder, error)
  }
  protectDataFolder(folder)
  if (size === 0) {
    // LMDB would start afresh in an empty file. It may be one that another process is just making.
    await sleep(CREATION_MS)
    if (sizeOf(path) === 0) throw damaged(path, 'it is empty')
  }
  const { bavail, bsize } = statfsSync(folder)
  if (!(size && lockSize) && bavail * bsize < ROOM_TO_START) throw noRoom(path, 'the disk is full')

  const timeout = Math.round(SHORTEST_PATIENCE_MS + (size ?? 0) / SLOWEST_BYTES_PER_MS)
  await new Promise<void>((resolve, reject) => {
    const limits = { timeout, killSignal: 'SIGKILL' } as const
    execFile(process.execPath, [READ_THROUGH, JSON.stringify(options)], limits, (error, said) => {
      if (!error) resolve()
      else if (error.code === PID_TAKEN) resolve(checkFile(options))
      else if (error.killed)
        reject(new PdpaError('store-failed', `${path}: no answer in ${timeout} ms`, { hint: STUCK }))
      else if (error.signal) reject(damaged(path, 'it is cut short, overwritten or no database'))
      else explainFailure(said || error, path).then(reject)
    })
  })
}

export async function explainFailure(error: unknown, path: string): Promise<PdpaError> {
  if (error instanceof PdpaError) return error
  // A failed commit gives its reason later.
  const cause = error instanceof Error && 'commitError' in error ? await reasonOf(error.commitError) : error
  const message = messageOf(cause)
  if (NO_ROOM.test(message)) return noRoom(path, `the disk is full or failing (${message})`, cause)
  if (/MDB_(?:INVALID|CORRUPTED|PAGE_NOTFOUND|VERSION_MISMATCH)/.test(message)) return damaged(path, message, cause)
  return new PdpaError('store-failed', `${path}: ${message}`, { cause })
}

const reasonOf = (rejected: unknown): Promise<unknown> => Promise.resolve(rejected).catch((reason) => reason)
