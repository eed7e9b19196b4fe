import { lstatSync, realpathSync } from 'node:fs'
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import { PdpaError } from '../errors/errors.ts'

/** The folder from which a config's file names start. A config from the network cannot leave it. */
export type FileRoot = string | { readonly confinedTo: string }

export const folderOf = (root: FileRoot): string => (typeof root === 'string' ? root : root.confinedTo)

/** The path of a file that a config names. */
export function locateFile(root: FileRoot, name: string): string {
  const path = resolve(folderOf(root), name)
  if (typeof root === 'string' || isBelow(root.confinedTo, path)) return path
  const hint = `a policy from a PAP reaches only the files under ${root.confinedTo}; choose that folder with PDPA_FILE_ROOT`
  throw new PdpaError('bad-input', `the file "${name}" is outside the file root`, { hint })
}

/** True for the folder and all that is in it, once links have been followed. */
export function isBelow(folder: string, path: string): boolean {
  const [base, real] = [followLinks(resolve(folder)), followLinks(resolve(path))]
  const way = base === undefined || real === undefined ? '..' : relative(base, real)
  return way.split(sep)[0] !== '..' && !isAbsolute(way)
}

/** Where a path leads, though its end may not exist yet. Undefined for a link to nothing, which a write would follow. */
function followLinks(path: string): string | undefined {
  try {
    return realpathSync(path)
  } catch {
    if (exists(path)) return undefined
    const parent = followLinks(dirname(path))
    return parent && join(parent, basename(path))
  }
}

function exists(path: string): boolean {
  try {
    return lstatSync(path) !== undefined
  } catch {
    return false
  }
}
