// What ECMASCRIPT logic has beyond the language. None of it does I/O, or gives another answer when it is run again.
import { createHash, createHmac, hash, timingSafeEqual } from 'node:crypto'
import { isAnyArrayBuffer } from 'node:util/types'
import type { LENT_MODULES } from '../../model/bundles.ts'
import { currentExecution } from '../execution.ts'
import { plainLogger } from '../logger.ts'

/** Node cuts small buffers from a pool, in which logic could read what others have left. */
function unpooled(bytes: Buffer): Buffer {
  const copy = Buffer.alloc(bytes.length)
  copy.set(bytes)
  return copy
}

const OwnBuffer = Object.freeze(
  Object.assign(
    function Buffer(): never {
      throw new TypeError('write Buffer.from(…) or Buffer.alloc(…)')
    },
    {
      prototype: Buffer.prototype,
      from(...args: Parameters<typeof Buffer.from>): Buffer {
        return isAnyArrayBuffer(args[0]) ? Buffer.from(...args) : unpooled(Buffer.from(...args))
      },
      concat: (...args: Parameters<typeof Buffer.concat>): Buffer => unpooled(Buffer.concat(...args)),
      alloc: Buffer.alloc,
      allocUnsafe: (size: number): Buffer => Buffer.alloc(size),
      byteLength: Buffer.byteLength,
      compare: Buffer.compare,
      isBuffer: Buffer.isBuffer,
    },
  ),
)

function getRandomValues<View extends ArrayBufferView>(view: View): View {
  const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength)
  for (let index = 0; index < bytes.length; index++) bytes[index] = currentExecution().randomWord()
  return view
}

const crypto = Object.freeze({
  createHash,
  createHmac,
  hash,
  timingSafeEqual,
  getRandomValues,
  randomBytes: (size: number): Buffer => getRandomValues(Buffer.alloc(size)),
  randomUUID: (): string => currentExecution().randomUuid(),
})

const MODULES: Readonly<Record<(typeof LENT_MODULES)[number], object>> = {
  buffer: Object.freeze({ Buffer: OwnBuffer, atob, btoa }),
  crypto,
  url: Object.freeze({ URL, URLSearchParams }),
}

export function lentModule(name: string): object | undefined {
  return Object.entries(MODULES).find(([known]) => name === known || name === `node:${known}`)?.[1]
}

export const GLOBALS: Readonly<Record<string, unknown>> = {
  ...MODULES.buffer,
  ...MODULES.url,
  console: Object.freeze({ ...plainLogger, log: plainLogger.info }),
  crypto,
  structuredClone,
  TextDecoder,
  TextEncoder,
}
