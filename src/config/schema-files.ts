import { readdirSync, readFileSync } from 'node:fs'

const FOLDER = new URL('../../schemas/', import.meta.url)
const SUFFIX = '.schema.json'

export interface Schema {
  readonly description?: string
  readonly type?: string
  readonly enum?: readonly string[]
  readonly default?: unknown
  readonly $ref?: string
  readonly definitions?: Readonly<Record<string, Schema>>
  readonly properties?: Readonly<Record<string, Schema>>
}

export function readSchema(name: string): Schema {
  return JSON.parse(readFileSync(new URL(name + SUFFIX, FOLDER), 'utf8'))
}

/** The labels of the carriers or protocols that have a schema. */
export function labelsIn(folder: 'carriers' | 'protocols'): string[] {
  return readdirSync(new URL(folder, FOLDER)).map((file) => file.replace(SUFFIX, '').toUpperCase())
}
