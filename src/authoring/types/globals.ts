// Types for what logic has beyond the language, such as URL and node:crypto. Node's own are used where they are installed.
import { createRequire } from 'node:module'
import { resolve } from 'node:path'

export const STAND_IN_FILE = 'pdpa-modules.d.ts'

/** A module cannot be declared from within another, so these need a file of their own. */
export const STAND_INS = `// Written by "pdpa types": the parts of Node's modules that logic has. Delete it if you install @types/node.
interface Buffer extends Uint8Array {
  toString(encoding?: BufferEncoding): string
  equals(other: Uint8Array): boolean
}
type BufferEncoding = 'utf8' | 'utf-8' | 'utf16le' | 'latin1' | 'ascii' | 'hex' | 'base64' | 'base64url'
declare var Buffer: {
  from(data: string | ArrayLike<number> | ArrayBufferLike, encoding?: BufferEncoding): Buffer
  alloc(size: number): Buffer
  concat(parts: readonly Uint8Array[]): Buffer
  byteLength(text: string, encoding?: BufferEncoding): number
  compare(a: Uint8Array, b: Uint8Array): number
  isBuffer(value: unknown): value is Buffer
}

declare module 'node:buffer' {
  export const Buffer: typeof globalThis.Buffer
}

declare module 'node:url' {
  export const URL: typeof globalThis.URL
  export const URLSearchParams: typeof globalThis.URLSearchParams
}

declare module 'node:crypto' {
  export interface Hash {
    update(data: string | Uint8Array, encoding?: BufferEncoding): this
    digest(): Buffer
    digest(encoding: BufferEncoding): string
  }
  export function createHash(algorithm: string): Hash
  export function createHmac(algorithm: string, key: string | Uint8Array): Hash
  export function hash(algorithm: string, data: string | Uint8Array, encoding?: BufferEncoding): string
  export function timingSafeEqual(a: Uint8Array, b: Uint8Array): boolean
  export function getRandomValues<View extends ArrayBufferView>(view: View): View
  export function randomBytes(size: number): Buffer
  export function randomUUID(): string
}`

export function hasNodeTypes(folder: string): boolean {
  try {
    return Boolean(createRequire(resolve(folder, 'policy.d.ts')).resolve('@types/node/package.json'))
  } catch {
    return false
  }
}
