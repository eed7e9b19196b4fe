// Finds the files that a script names. Scripts name them from the root of their project, wherever that is.
import { statSync } from 'node:fs'
import { dirname, isAbsolute, join, relative, resolve } from 'node:path'
import { fatal, type Position } from '../../../errors/diagnostics.ts'
import { messageOf } from '../../../errors/errors.ts'
import { readText } from '../../../text/decode.ts'

export interface NamedFile {
  readonly file: string
  readonly text: string
}

/** Throws an error at `at` if there is no such file to read. */
export type OpenFile = (path: string, at: Position) => NamedFile

export function createFileOpener(script: string, workingDirectory: string): OpenFile {
  const folders = [workingDirectory, ...foldersAbove(script)]
  return (path, at) => {
    const file = folders.map((folder) => join(folder, path.replaceAll('\\', '/'))).find(isFile)
    if (file === undefined) {
      const hint = `it is not in "${resolve(workingDirectory)}", beside the script or above it; set the folder with -wd`
      throw fatal('missing-file', `there is no file "${path}"`, at, hint)
    }
    try {
      return { file, text: readText(file) }
    } catch (error) {
      throw fatal('unreadable-file', messageOf(error), at, 'check its permissions')
    }
  }
}

function foldersAbove(script: string): string[] {
  const folders: string[] = []
  for (let folder = dirname(resolve(script)); folder !== folders.at(-1); folder = dirname(folder)) folders.push(folder)
  return isAbsolute(script) ? folders : folders.map((folder) => relative('.', folder))
}

/** Devices and pipes do not count, since reading one may never end. */
export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}
