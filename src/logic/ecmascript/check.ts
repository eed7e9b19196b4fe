// What can be found wrong with ECMASCRIPT logic before it runs.

import type { MemberExpression } from 'acorn'
import type { Report } from '../../errors/diagnostics.ts'
import { nearest, suggest } from '../../errors/suggest.ts'
import { NO_IO_HINT } from '../../model/bundles.ts'
import { byId, idOf } from '../../model/keys.ts'
import { scopeOf } from '../../model/logic-scope.ts'
import type { LogicSite } from '../../model/logic-sites.ts'
import type { Model } from '../../model/model.ts'
import { DURATION_HINT, parseDuration } from '../../text/times.ts'
import { placeInLogic } from '../logic.ts'
import { checkNames } from '../names.ts'
import { memberName, placeOf, type ScriptProblem, textOf } from '../syntax.ts'
import type { Variables } from '../variables.ts'
import { type FoundNames, findNames, type Script } from './find-names.ts'
import { ALBUM_MEMBERS, EXECUTOR_MEMBERS, TIME_MEMBERS } from './members.ts'

export const IO_GLOBALS = ['fetch', 'EventSource', 'WebSocket', 'XMLHttpRequest']

export function reportProblem(
  code: string,
  site: LogicSite,
  { line, column, message, hint }: ScriptProblem,
  report: Report,
): undefined {
  report.add({ severity: 'error', code, hint, ...placeInLogic(site, line, column, message) })
}

/** Checks what logic takes from its executor, and what it returns. */
export function checkUses(script: Script, site: LogicSite, model: Model, report: Report): void {
  const found = findNames(script)
  const { uses, members, albumMembers, results } = found
  checkNames(uses, site, model, 'error', report)

  const known = EXECUTOR_MEMBERS[site.kind]
  for (const { name, ...place } of members.filter(({ name }) => !known.includes(name))) {
    const hint = suggest(name.replace(/^get(?=[A-Z])(?!Context)/, ''), known)
    reportProblem('unknown-member', site, { ...place, message: `executor has no "${name}" here`, hint }, report)
  }
  for (const problem of albumMembers.flatMap((member) => albumMisuse(member, script.source)))
    reportProblem('unknown-member', site, problem, report)
  checkTimeUses(found, site, model, report)

  for (const result of results.filter(({ type }) => type === 'ObjectExpression')) {
    const { line, column } = placeOf(result)
    const hint = site.kind === 'task' ? 'assign it to executor.outFields' : 'return a name'
    const problem = placeInLogic(site, line, column, 'an object that logic returns is ignored')
    report.add({ severity: 'warning', code: 'ignored-result', hint, ...problem })
  }
}

function checkTimeUses(
  { timeMembers, deadlines, givenFields }: FoundNames,
  site: LogicSite,
  model: Model,
  report: Report,
): void {
  for (const { kind, name, ...place } of timeMembers) {
    const known: readonly string[] = TIME_MEMBERS[kind]
    if (known.includes(name)) continue
    reportProblem(
      'unknown-member',
      site,
      { ...place, message: `a ${kind} has no "${name}"`, hint: suggest(name, known) },
      report,
    )
  }
  for (const node of deadlines) {
    const text = textOf(node)
    if (text === undefined || parseDuration(text) !== undefined) continue
    const hint = `${DURATION_HINT}; for a point in time, give new Date(…)`
    reportProblem('bad-duration', site, { ...placeOf(node), message: `"${text}" is no duration`, hint }, report)
  }
  for (const { kind, name, object } of givenFields) {
    const key =
      kind === 'emit'
        ? scopeOf(site, model).emits.find((one) => one.name === name)
        : model.timers?.find((one) => one.name === name)?.event
    const known =
      key &&
      byId(model.events)
        .get(idOf(key))
        ?.fields.map(({ name }) => name)
    for (const property of object.properties) {
      if (property.type !== 'Property' || property.computed) continue
      const field = property.key.type === 'Identifier' ? property.key.name : textOf(property.key)
      if (!known || field === undefined || known.includes(field)) continue
      const message = `event "${key.name}" has no field "${field}"`
      reportProblem('unknown-field', site, { ...placeOf(property.key), message, hint: suggest(field, known) }, report)
    }
  }
}

/** Logic that takes an album for an object would find every item missing. */
function albumMisuse(member: MemberExpression, source: string): ScriptProblem[] {
  const name = memberName(member)
  const written = source.slice(member.property.start, member.property.end)
  if (name === undefined ? written.startsWith('Symbol.') : ALBUM_MEMBERS.includes(name) || name in Object.prototype)
    return []
  const likely = name && nearest(name, ALBUM_MEMBERS)
  return [
    {
      ...placeOf(member.property),
      message: name === undefined ? 'an album cannot be indexed' : `an album has no "${name}"`,
      hint: likely ? `did you mean "${likely}"?` : 'it is like a Map: write .get(key), .set(key, item) or .size',
    },
  ]
}

/** `given` have the names that need no declaration, and `members` are those of an executor that is among them. */
export function undeclared(
  source: string,
  { globals, byNode }: Variables,
  members: readonly string[],
  given: readonly object[],
): (ScriptProblem & { readonly name: string })[] {
  const declared = [...byNode.values()].flatMap(({ kind, name }) => (kind === 'undeclared' ? [] : name))
  return [...globals.values()].flatMap(({ kind, name, reads, writes }) => {
    const uses = [...writes, ...reads].map((use) => use.name)
    const isProbed = uses.some(({ start }) => /\btypeof\s*$/.test(source.slice(Math.max(start - 20, 0), start)))
    if (kind !== 'undeclared' || given.some((names) => name in names) || isProbed || !uses[0]) return []
    const place = { name, ...placeOf(uses[0]) }
    if (IO_GLOBALS.includes(name)) return { ...place, message: `logic cannot use "${name}"`, hint: NO_IO_HINT }
    const likely = members.includes(name)
      ? `executor.${name}`
      : nearest(name, [...declared, ...given.flatMap(Object.getOwnPropertyNames)])
    const hint = likely
      ? `did you mean "${likely}"?`
      : 'declare it with const or let; logic has no Java, promises, timers or I/O'
    return { ...place, message: `"${name}" is not defined`, hint }
  })
}
