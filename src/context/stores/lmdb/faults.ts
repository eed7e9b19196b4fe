// Turns what can be wrong with a data folder into errors, where LMDB would crash or say little.

import { accessSync, constants, statfsSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { fileError, hasCode, messageOf, PdpaError } from '../../../errors/errors.ts'
import { createPrivateFolder, protectDataFolder } from '../../../ops/private-files.ts'
import { isUnused, looksSound } from './file-format.ts'

/** A new database and its lock file fit in this. */
const ROOM_TO_START = 64 * 1024
const NO_ROOM = /No space left|File too large|quota|Input\/output error/i

function damaged(path: string, how: string, cause?: unknown): PdpaError {
  const hint = `move it aside, and then start empty or run "pdpa context restore"`
  return new PdpaError('store-failed', `${path} is damaged: ${how}`, { cause, hint })
}

function noRoom(path: string, how: string, cause?: unknown): PdpaError {
  const hint = 'make room on its disk; what was committed is safe'
  return new PdpaError('store-unavailable', `${path}: cannot write: ${how}`, { cause, hint })
}

/** Undefined if there is no such file. It is not opened: closing a lock file drops this process's locks on it. */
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

/** Throws unless the database can be opened or made. */
export function checkFile(path: string): void {
  const folder = dirname(path)
  const [size, lockSize] = [sizeOf(path), sizeOf(`${path}-lock`)]
  try {
    createPrivateFolder(folder)
    if (size === undefined || lockSize === undefined) accessSync(folder, constants.W_OK)
  } catch (error) {
    throw fileError('write', folder, error)
  }
  protectDataFolder(folder)
  // LMDB would start afresh in an empty file. That is right only if its maker is still at work, or was killed at it.
  if (size === 0 && !(lockSize && isUnused(`${path}-lock`)) && sizeOf(path) === 0) throw damaged(path, 'it is empty')
  if (size && !looksSound(path)) throw damaged(path, 'it is cut short, overwritten or no database')
  const { bavail, bsize } = statfsSync(folder)
  if (!(size && lockSize) && bavail * bsize < ROOM_TO_START) throw noRoom(path, 'the disk is full')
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
