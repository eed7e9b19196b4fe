import { suggest } from '../../errors/suggest.ts'
import type { JsonObject } from '../../text/json.ts'
import { compilePattern, matching } from '../patterns.ts'

type Test = (value: string) => boolean

/** As in XACML, the filter is the first operand: "greater-than" holds if the filter is greater than the value. */
const FUNCTIONS: ReadonlyMap<string, (filter: string) => Test> = new Map(
  Object.entries<(filter: string) => Test>({
    'string-equal': (filter) => (value) => filter === value,
    'string-equal-ignore-case': (filter) => (value) => filter.toLowerCase() === value.toLowerCase(),
    'string-contains': (filter) => (value) => value.includes(filter),
    'string-starts-with': (filter) => (value) => value.startsWith(filter),
    'string-ends-with': (filter) => (value) => value.endsWith(filter),
    'string-greater-than': (filter) => (value) => filter > value,
    'string-greater-than-or-equal': (filter) => (value) => filter >= value,
    'string-less-than': (filter) => (value) => filter < value,
    'string-less-than-or-equal': (filter) => (value) => filter <= value,
    'string-regexp-match'(filter) {
      const pattern = compilePattern(filter, 'anywhere')
      if (!pattern) throw new Error(`the filter ${filter} is not a regular expression`)
      return (value) => matching(pattern, [value]).length > 0
    },
  }),
)

function readFilter({ field, filter, function: name, blacklist }: JsonObject) {
  const test = FUNCTIONS.get(String(name))?.(String(filter))
  if (!test) throw new Error(`there is no function ${name} (${suggest(String(name), FUNCTIONS.keys())})`)
  return { field: String(field), test, denies: String(blacklist) !== 'false' }
}

/** Returns a function that says why a request's fields are denied, if they are. */
export function readFilters({ filters, algorithm }: JsonObject): (fields: JsonObject) => string | undefined {
  const all = (filters as JsonObject[]).map(readFilter)
  return (fields) => {
    const textOf = (field: string): string | undefined =>
      Object.hasOwn(fields, field) && typeof fields[field] !== 'object' ? String(fields[field]) : undefined
    const matches = all.filter(({ field, test }) => textOf(field) !== undefined && test(String(textOf(field))))
    if (algorithm === 'whitelist-overrides' && matches.some(({ denies }) => !denies)) return undefined

    const denial = matches.find(({ denies }) => denies)
    if (denial) return `a filter on ${denial.field} matches ${textOf(denial.field)}`
    const untested = all.find(({ field, denies }) => denies && textOf(field) === undefined)
    if (untested) throw new Error(`the request lacks ${untested.field}`)
    return undefined
  }
}
