// A registry can attach rules to a schema, for its clients to apply: to encrypt a field, check it, or migrate it.
// We apply none, so a record written in spite of one could leak, and one that is read could be wrong.
import { PdpaError } from '../../errors/errors.ts'
import { isJsonObject, type JsonObject } from '../../text/json.ts'

/** A rule with this mode is the business of the other end alone. */
const OTHER_END = { input: 'WRITE', output: 'READ' } as const

export function checkRules({ ruleSet }: JsonObject, side: 'input' | 'output', ignored: readonly string[] = []): void {
  const rules = Object.values(isJsonObject(ruleSet) ? ruleSet : {})
    .flat()
    .filter(isJsonObject)
    .filter(({ name, mode, disabled }) => !disabled && mode !== OTHER_END[side] && !ignored.includes(String(name)))
  if (rules.length === 0) return
  const names = rules.map(({ name, type }) => `the ${type} rule "${name}"`).join(' and ')
  throw new PdpaError('unsupported', `it has ${names}, and pdpa applies no rules`, {
    hint: 'if it is safe to go without a rule, name it in registry.ignoreRules',
  })
}
