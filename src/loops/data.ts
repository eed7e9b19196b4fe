// Reading what other systems have sent, which may have any shape.
import type { Texts } from './plan.ts'

export const at = (value: unknown, ...path: readonly (string | number)[]): unknown =>
  path.reduce((inner, key) => Object(inner)[key], value)

export function textAt(value: unknown, ...path: readonly (string | number)[]): string | undefined {
  const found = at(value, ...path) ?? undefined
  return typeof found === 'object' ? JSON.stringify(found) : found?.toString()
}

export function listAt(value: unknown, ...path: readonly string[]): unknown[] {
  const found = at(value, ...path)
  return Array.isArray(found) ? found : []
}

/** An object's members as text, in the order of their names and without those that are null. */
export function textsOf(value: unknown): Texts {
  const names = Object.keys(Object(value)).filter((name) => at(value, name) != null)
  return Object.fromEntries(names.sort().map((name) => [name, String(textAt(value, name))]))
}

export function parsedOr(text: string | undefined, fallback: unknown): unknown {
  try {
    return JSON.parse(text ?? '')
  } catch {
    return fallback
  }
}

export function need<T>(value: T | null | undefined, what: string): T {
  if (value === undefined || value === null || value === '') throw new Error(`${what} is missing`)
  return value
}
