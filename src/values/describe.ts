import { PdpaError } from '../errors/errors.ts'
import { Instance } from './instance.ts'

const MAX_QUOTED = 60

/** A value in few words, for a message. */
export function describeValue(value: unknown): string {
  if (value instanceof Instance) return `a ${value.className}`
  if (Array.isArray(value)) return 'an array'
  if (typeof value === 'function') return 'a function'
  if (typeof value === 'object' && value !== null) return 'an object'
  const text = String(value)
  const short = text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}…` : text
  return typeof value === 'string' ? JSON.stringify(short) : short
}

export function notA(type: string, value: unknown): PdpaError {
  return new PdpaError('bad-value', `${describeValue(value)} is not a ${type}`)
}
