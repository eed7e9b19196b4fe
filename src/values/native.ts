// Most values are plain strings, booleans and numbers that their type takes as they are. One test, which V8 can
// inline, tells so in place of the several calls that would convert and check them.

export type NativeKind = 'string' | 'boolean' | 'long' | 'double'

/** True only if the value is the same in JSON, in an event or an album, and in the hands of ECMASCRIPT logic. */
export function isNative(kind: NativeKind | undefined, value: unknown): boolean {
  if (typeof value === 'string') return kind === 'string'
  if (typeof value !== 'number') return typeof value === 'boolean' && kind === 'boolean'
  return kind === 'long'
    ? Number.isSafeInteger(value) && !Object.is(value, -0)
    : kind === 'double' && Number.isFinite(value)
}
