// Names what people give in place of text, so that a refusal can say what it was.
import { encodingNamed, markedEncoding } from './encoding.ts'

const SIGNATURES = Object.entries({
  gzip: '\x1f\x8b',
  zip: 'PK\x03\x04',
  zstd: '\x28\xb5\x2f\xfd',
  xz: '\xfd7zX',
  lz4: '\x04\x22\x4d\x18',
  bzip2: 'BZh9',
  Avro: 'Obj\x01',
  Parquet: 'PAR1',
  'UTF-32': '\xff\xfe\0\0',
})

export function binaryKindOf(bytes: Uint8Array): string | undefined {
  const head = String.fromCharCode(...bytes.subarray(0, 4))
  return SIGNATURES.find(([, signature]) => head.startsWith(signature))?.[0]
}

export const isAvroContainer = (payload: string | Uint8Array | null | undefined): boolean =>
  payload instanceof Uint8Array && binaryKindOf(payload) === 'Avro'

/** Why a file that starts like this cannot be read as text. `setting` names where its encoding is set. */
export function whyNotText(head: Uint8Array, encoding: string | undefined, setting: string): string | undefined {
  const kind = binaryKindOf(head)
  if (kind === 'Avro') return 'it is an Avro container file, which needs the AVRO protocol'
  if (kind) return `it is ${kind} data; unpack it, or convert it to UTF-8 text`
  const zeroAt = head.subarray(0, 2).indexOf(0)
  if (zeroAt < 0 || (markedEncoding(head) ?? encodingNamed(encoding ?? 'utf-8')).startsWith('utf-16')) return undefined
  return `it starts with a zero byte; if it is UTF-16 with no byte order mark, set ${setting} to utf-16${zeroAt === 0 ? 'be' : 'le'}`
}
