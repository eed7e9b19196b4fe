// Context, dead letters and decisions hold what events held, so only the user who runs the worker may read them.
import { chmodSync, fchmodSync, fstatSync, mkdirSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'

export const PRIVATE_FILE = 0o600
export const PRIVATE_FOLDER = 0o700
const OTHERS = 0o077
/** The mark of a folder that is meant for all users, such as /tmp. */
const STICKY = 0o1000
const DATA_FILES = /^(?:context\.lmdb|dead-letters\.jsonl|control$|control\.(?:key|lock)$)/

/** Takes a name or a descriptor. What is missing, or another user's, or a device or a pipe, is left as it is. */
export function makePrivate(file: string | number): void {
  try {
    const stats = typeof file === 'number' ? fstatSync(file) : statSync(file)
    if (!(stats.isFile() || stats.isDirectory()) || stats.uid !== process.getuid?.() || !(stats.mode & OTHERS)) return
    if (typeof file === 'number') fchmodSync(file, stats.mode & PRIVATE_FOLDER)
    else chmodSync(file, stats.mode & PRIVATE_FOLDER)
  } catch {
    // Some file systems are read-only, or have no modes. Whoever uses the file next reports what matters of that.
  }
}

export function createPrivateFolder(path: string): void {
  mkdirSync(path, { recursive: true, mode: PRIVATE_FOLDER })
}

/** Makes our files in a data folder private, and the folder too, unless it also holds what others may need. */
export function protectDataFolder(folder: string): void {
  let names: string[]
  try {
    names = readdirSync(folder)
  } catch {
    // A worker that keeps nothing there needs no such folder.
    return
  }
  const ours = names.filter((name) => DATA_FILES.test(name))
  for (const name of ours) makePrivate(join(folder, name))
  if (ours.length === names.length && !(statSync(folder).mode & STICKY)) makePrivate(folder)
}
