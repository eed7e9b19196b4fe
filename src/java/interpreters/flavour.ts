// The flavours JYTHON and JRUBY. `bridge.py` and `bridge.rb` run inside the interpreter, and ask everything of us in lines of JSON.
import type { Report, Severity } from '../../errors/diagnostics.ts'
import { hasCode, PdpaError } from '../../errors/errors.ts'
import { currentExecution } from '../../logic/execution.ts'
import { type CompiledLogic, type LogicFlavour, placeInLogic } from '../../logic/logic.ts'
import { checkNames, findNamesInText } from '../../logic/names.ts'
import type { LogicSite } from '../../model/logic-sites.ts'
import { oncePer } from '../../values/memo.ts'
import { findClass, ROOT_PACKAGES } from '../jdk/classes.ts'
import { reportMissingJava } from '../jdk/missing.ts'
import type { Language, Run } from './interpreter.ts'
import { LISTING, OPERATIONS } from './operations.ts'
import { python } from './python.ts'
import { References, type Sent } from './references.ts'
import { ruby } from './ruby.ts'

/** What the bridge found in one piece of logic. Lines and columns are from 1. */
interface Findings {
  readonly problems: readonly [Severity, line: number, column: number, problem: string, hint: string | null][]
  readonly classes: readonly [className: string, line: number, column: number][]
}

/** `result` is null if it was no boolean. `cause` is set if the exception came from us. */
type Outcome = { readonly result: boolean | null } | { readonly error: string; line: number | null; cause: Sent }

export const jython = (): Promise<LogicFlavour> => flavourOf(python)
export const jruby = (): Promise<LogicFlavour> => flavourOf(ruby)

const flavourOf = oncePer(async (language: Language): Promise<LogicFlavour> => {
  const interpreter = await language.load().catch((error: unknown) => {
    if (!hasCode(error, 'ERR_MODULE_NOT_FOUND') && !hasCode(error, 'MODULE_NOT_FOUND')) throw error
  })
  if (!interpreter) return missingPackage(language)
  return (sites, _, model) => {
    let findings: readonly Findings[] = []
    const run = interpreter({
      answer(request) {
        const [operation, found] = JSON.parse(request)
        if (operation === 'end') findings = found
        return JSON.stringify({ sources: sites.map(({ logic }) => logic.source), roots: ROOT_PACKAGES })
      },
    })
    return {
      dialect: language.dialect,
      compile(site, report) {
        const index = sites.indexOf(site)
        if (!reportFindings(site, findings[index] as Findings, report)) return undefined
        checkNames(findNamesInText(site.logic.source.replace(/^[ \t]*#.*/gm, '')), site, model, 'warning', report)
        return link(language, run, index)
      },
    }
  }
})

function missingPackage({ dialect, package: { name, version } }: Language): LogicFlavour {
  return ([first]) => ({
    dialect,
    compile(site, report) {
      const message = `${site.owner} has logic in ${site.logic.flavour}, which needs the package ${name}`
      const hint = `install it beside pdpa: npm install ${name}@${version}`
      if (site === first) report.error('missing-package', message, site.logic.at, hint)
      return undefined
    },
  })
}

/** False if the logic cannot run. */
function reportFindings(site: LogicSite, { problems, classes }: Findings, report: Report): boolean {
  for (const [severity, line, column, problem, hint] of problems) {
    const code = severity === 'error' ? 'logic-syntax' : 'python-2'
    report.add({ severity, code, ...placeInLogic(site, line, column, problem), hint: hint ?? undefined })
  }
  const missing = classes.filter(([className]) => !findClass(className))
  for (const [className, line, column] of missing)
    reportMissingJava(site, { className, line, column, certain: true }, report)
  return missing.length === 0 && problems.every(([severity]) => severity !== 'error')
}

function link({ howToReturn }: Language, run: Run, index: number): CompiledLogic {
  let last: { readonly thrown: unknown; readonly line: number | undefined } | undefined
  return {
    run(executor) {
      const references = new References()
      let outcome = { result: null } as Outcome
      run({
        execution: currentExecution(),
        answer(request) {
          const [operation, ...args] = JSON.parse(request)
          if (operation === 'begin') return JSON.stringify({ index, executor: references.send(executor) })
          if (operation === 'end') outcome = args[0]
          return JSON.stringify(operation === 'end' ? {} : perform(operation, args, references))
        },
      })
      if ('result' in outcome) {
        if (outcome.result !== null) return outcome.result
        throw new PdpaError('bad-value', `the logic's result is not a boolean; ${howToReturn}`)
      }
      const thrown = references.receive(outcome.cause) ?? new PdpaError('bad-event', outcome.error)
      last = { thrown, line: outcome.line ?? undefined }
      throw thrown
    },
    lineOf: (thrown) => (thrown === last?.thrown ? last?.line : undefined),
  }
}

function perform(operation: keyof typeof OPERATIONS, args: Sent[], references: References): object {
  try {
    const result: unknown = Reflect.apply(OPERATIONS[operation], undefined, args.map(references.receive))
    const isCopied = LISTING.includes(operation)
    return {
      value: isCopied ? ['list', (result as unknown[]).map((item) => references.send(item))] : references.send(result),
    }
  } catch (thrown) {
    return { thrown: references.send(thrown), message: String(Object(thrown).message) }
  }
}
