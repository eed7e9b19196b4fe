import { publicUrl } from './secrets.ts'

export type ErrorCode =
  | 'bad-call'
  | 'bad-event'
  | 'bad-input'
  | 'bad-value'
  | 'carrier-failed'
  | 'interrupted'
  | 'lane-stopped'
  | 'not-found'
  | 'load-failed'
  | 'schema-clash'
  | 'setting-refused'
  | 'store-failed'
  | 'store-unavailable'
  | 'unsupported'

interface ErrorDetails {
  readonly hint?: string | undefined
  readonly cause?: unknown
}

/** A failure that we expect and can explain. The command line prints it without a stack trace. */
export class PdpaError extends Error {
  override readonly name: string = 'PdpaError'
  readonly code: ErrorCode
  readonly hint: string | undefined

  constructor(code: ErrorCode, message: string, { hint, cause }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause })
    this.code = code
    this.hint = hint
  }
}

export const badValue = (message: string): PdpaError => new PdpaError('bad-value', message)

export function hasCode(error: unknown, code: string): boolean {
  return typeof error === 'object' && error !== null && 'code' in error && error.code === code
}

/** An error, and each that caused it. */
export function causesOf(error: unknown): unknown[] {
  const chain = new Set([error])
  for (const link of chain) if (link instanceof Error && link.cause !== undefined) chain.add(link.cause)
  return [...chain]
}

/** For a bug. An error's other members are left out, since drivers keep URLs and commands there, passwords and all. */
export function stacksOf(error: unknown): string {
  return causesOf(error)
    .map((link) => (link instanceof Error ? link.stack : messageOf(link)))
    .join('\ncaused by: ')
}

/** Avoids `instanceof`, because errors from policy logic belong to another realm. */
export function messageOf(error: unknown): string {
  if (typeof error !== 'object' || error === null || !('message' in error)) return String(error)
  // A refused connection to a name with several addresses has only a code.
  return String(error.message || ('code' in error ? error.code : error))
}

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of the path is not a folder',
  EACCES: 'permission denied',
  ENAMETOOLONG: 'the name is too long',
  ENOSPC: 'the disk is full',
  EFBIG: 'the file has reached its size limit',
  EROFS: 'the file system is read-only',
}

export function fileError(action: string, file: string, cause: unknown): PdpaError {
  const known = Object.entries(FILE_PROBLEMS).find(([code]) => hasCode(cause, code))
  // A URL, or a key itself, is easily given in place of a file's name.
  const name = publicUrl(file).replace(/(?<=-----BEGIN ).*/s, '…')
  return new PdpaError('bad-input', `${name}: cannot ${action}: ${known?.[1] ?? messageOf(cause)}`, {
    cause,
  })
}

/** True if whoever read our output, such as `head`, has seen enough. Any other pipe or socket that breaks is a failure. */
export const isStdoutClosed = (error: unknown): boolean =>
  error instanceof PdpaError && hasCode(error.cause, 'EPIPE') && error.message.startsWith('stdout: ')
