// The flavour ECMASCRIPT: strict, modern JavaScript, run as it is written.
import type { MemberExpression } from 'acorn'
import { formatPosition, type Report } from '../../errors/diagnostics.ts'
import { messageOf } from '../../errors/errors.ts'
import { nearest, suggest } from '../../errors/suggest.ts'
import type { LogicSite } from '../../model/logic-sites.ts'
import type { Model } from '../../model/model.ts'
import { currentExecution } from '../execution.ts'
import { plainLogger } from '../logger.ts'
import { type CompiledLogic, type LogicFlavour, placeInLogic } from '../logic.ts'
import { checkNames } from '../names.ts'
import { compileInSandbox, createSandbox, type Sandbox } from '../sandbox.ts'
import { memberName, placeOf, type ScriptProblem } from '../syntax.ts'
import { findVariables, type Variables } from '../variables.ts'
import { findNames } from './find-names.ts'
import { ALBUM_MEMBERS, EXECUTOR_MEMBERS } from './members.ts'
import { type Body, parseBody } from './parse.ts'

export const ecmascript: LogicFlavour = (_sites, _settings, model) => {
  const sandbox = createSandbox(() => ({
    console: Object.freeze({ ...plainLogger, log: plainLogger.info }),
    crypto: Object.freeze({ randomUUID: () => currentExecution().randomUuid() }),
    structuredClone,
  }))
  return {
    dialect: 'ECMAScript',
    compile(site, report) {
      const body = parseBody(site.logic.source)
      if (!('program' in body)) return reportProblem('logic-syntax', site, body, report)
      check(body, site, model, sandbox, report)
      try {
        return link(body, site, sandbox)
      } catch (error) {
        // V8 sees what the parser cannot, such as a `let executor` that clashes with the one we pass.
        if (Object(error).name !== 'SyntaxError') throw error
        const line = Number(/:(\d+)\n/.exec(Object(error).stack)?.[1] ?? 1)
        return reportProblem(
          'logic-syntax',
          site,
          { message: messageOf(error), line, column: 1, hint: 'rewrite this line' },
          report,
        )
      }
    },
  }
}

function reportProblem(
  code: string,
  site: LogicSite,
  { line, column, message, hint }: ScriptProblem,
  report: Report,
): undefined {
  report.add({ severity: 'error', code, hint, ...placeInLogic(site, line, column, message) })
}

function check({ source, program }: Body, site: LogicSite, model: Model, sandbox: Sandbox, report: Report): void {
  const variables = findVariables(program)
  const { uses, members, albumMembers, results } = findNames(program, variables)
  checkNames(uses, site, model, 'error', report)

  const known = EXECUTOR_MEMBERS[site.kind]
  for (const { name, ...place } of members.filter(({ name }) => !known.includes(name))) {
    const hint = suggest(name.replace(/^get(?=[A-Z])(?!Context)/, ''), known)
    reportProblem('unknown-member', site, { ...place, message: `executor has no "${name}" here`, hint }, report)
  }
  for (const problem of undeclared(source, variables, known, sandbox))
    reportProblem('unknown-variable', site, problem, report)
  for (const problem of albumMembers.flatMap((member) => albumMisuse(member, source)))
    reportProblem('unknown-member', site, problem, report)

  for (const result of results.filter(({ type }) => type === 'ObjectExpression')) {
    const { line, column } = placeOf(result)
    const hint = site.kind === 'task' ? 'assign it to executor.outFields' : 'return a name'
    const problem = placeInLogic(site, line, column, 'an object that logic returns is ignored')
    report.add({ severity: 'warning', code: 'ignored-result', hint, ...problem })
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

function undeclared(
  source: string,
  { globals, byNode }: Variables,
  members: readonly string[],
  sandbox: Sandbox,
): ScriptProblem[] {
  const declared = [...byNode.values()].flatMap(({ kind, name }) => (kind === 'undeclared' ? [] : name))
  return [...globals.values()].flatMap(({ kind, name, reads, writes }) => {
    const uses = [...writes, ...reads].map((use) => use.name)
    const isProbed = uses.some(({ start }) => /\btypeof\s*$/.test(source.slice(Math.max(start - 20, 0), start)))
    if (kind !== 'undeclared' || name === 'executor' || name in sandbox || isProbed || !uses[0]) return []
    const likely = members.includes(name)
      ? `executor.${name}`
      : nearest(name, ['executor', ...declared, ...Object.getOwnPropertyNames(sandbox)])
    const hint = likely
      ? `did you mean "${likely}"?`
      : 'declare it with const or let; logic has no Java, modules, timers or I/O'
    return { ...placeOf(uses[0]), message: `"${name}" is not defined`, hint }
  })
}

function link({ source }: Body, site: LogicSite, sandbox: Sandbox): CompiledLogic {
  const { call, placeOf } = compileInSandbox(sandbox, source, ['executor'], { strict: true })
  return {
    run: (executor) => call(executor),
    lineOf: (thrown) => placeOf(thrown)?.[0],
    placeOf(thrown) {
      const place = site.logic.verbatim ? placeOf(thrown) : undefined
      return place && formatPosition(placeInLogic(site, ...place, '').at)
    },
  }
}
