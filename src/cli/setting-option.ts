import { Option } from 'commander'
import type { Schema } from '../config/schema-files.ts'
import { flagOf, variableOf } from '../config/setting-names.ts'

const PLACEHOLDERS: Readonly<Record<string, string>> = { array: 'a,b', integer: 'number', number: 'number' }

/** Commander only shows the choices and the default. If it applied them, a default would beat the variable. */
export function settingOption(name: string, schema: Schema = {}): Option {
  const notes = [
    schema.enum && `choices: ${schema.enum.join(', ')}`,
    schema.default !== undefined && `default: ${schema.default}`,
    `env: ${variableOf(name)}`,
  ]
  const flag = `${flagOf(name)} <${PLACEHOLDERS[schema.type ?? ''] ?? 'value'}>`
  return new Option(flag, `${schema.description} (${notes.filter(Boolean).join('; ')})`).helpGroup('Settings:')
}
