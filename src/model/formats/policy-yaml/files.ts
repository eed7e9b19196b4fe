import { existsSync } from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'
import { fatal } from '../../../errors/diagnostics.ts'
import { messageOf } from '../../../errors/errors.ts'
import { readText } from '../../../text/decode.ts'
import { isFile, type OpenFile } from '../apex-script/files.ts'

export type { OpenFile }

/** For a policy inside another document, which may have come over the network. */
export const NO_FILES: OpenFile = (path, at) => {
  const hint = 'put the text in its place, as "pdpa compile POLICY --to tosca" does'
  throw fatal(
    'no-files',
    `a policy that is inside another document, or comes from a PAP, cannot read the file "${path}"`,
    at,
    hint,
  )
}

/** Paths start at the policy's own folder, so that it runs from anywhere. */
export const pathBeside = (policy: string, path: string): string =>
  isAbsolute(path) ? path : join(dirname(policy), path)

export function filesBeside(policy: string): OpenFile {
  return (path, at) => {
    const file = pathBeside(policy, path)
    try {
      // Reading a device or a pipe may never end.
      if (existsSync(file) && !isFile(file)) throw new Error(`${file}: it is not a file`)
      return { file, text: readText(file) }
    } catch (error) {
      throw fatal('missing-file', messageOf(error), at, "a path starts at the policy's folder")
    }
  }
}
