import { dirname, isAbsolute, join } from 'node:path'
import { fatal } from '../../../errors/diagnostics.ts'
import { readText } from '../../../text/decode.ts'
import { isFile, type OpenFile } from '../apex-script/files.ts'

export type { OpenFile }

/** For a policy inside another document, which may have come over the network. */
export const NO_FILES: OpenFile = (path, at) => {
  const hint = 'put the text in its place, as "pdpa compile POLICY --to tosca" does'
  throw fatal('no-files', `a policy inside another document cannot read the file "${path}"`, at, hint)
}

/** Paths start at the policy's own folder, so that it runs from anywhere. */
export function filesBeside(policy: string): OpenFile {
  return (path, at) => {
    const file = isAbsolute(path) ? path : join(dirname(policy), path)
    if (isFile(file)) return { file, text: readText(file) }
    throw fatal('missing-file', `there is no file "${file}"`, at, "a path starts at the policy's folder")
  }
}
