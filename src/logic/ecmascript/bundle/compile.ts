// Compiles logic that is an export of a bundle.

import { full } from 'acorn-walk'
import { formatPosition, type Report } from '../../../errors/diagnostics.ts'
import { PdpaError } from '../../../errors/errors.ts'
import { type Bundle, NO_IO_HINT } from '../../../model/bundles.ts'
import type { LogicSite } from '../../../model/logic-sites.ts'
import type { Logic, Model } from '../../../model/model.ts'
import { type CompiledLogic, placeInLogic } from '../../logic.ts'
import type { Sandbox } from '../../sandbox.ts'
import { placeOf, type ScriptProblem } from '../../syntax.ts'
import { finishesWithin } from '../../time-limit.ts'
import { checkUses, IO_GLOBALS, reportProblem, undeclared } from '../check.ts'
import { functionNamed } from '../find-names.ts'
import { LoadedBundle } from './load.ts'
import { type ParsedBundle, parseBundle } from './parse.ts'

const MAX_LOADING_MS = 10_000

/** What the exports of one file share. */
interface Module {
  readonly parsed: ParsedBundle
  readonly loaded: LoadedBundle
  readonly exports: ReadonlyMap<string, unknown>
}

type BundleCompiler = (site: LogicSite, bundle: Bundle, report: Report) => CompiledLogic | undefined

/** Most commands compile their model twice, and a large package takes a second. */
const compiled = new WeakMap<Logic, CompiledLogic>()

/** `sandbox` has the globals that logic may name. */
export function createBundleCompiler(model: Model, sandbox: Sandbox): BundleCompiler {
  const modules = new Map<string, Module | undefined>()
  return (site, bundle, report) => {
    const known = compiled.get(site.logic)
    if (known) return known
    const { code, exportName } = bundle
    if (!modules.has(code)) modules.set(code, compileModule(site, bundle, sandbox, report))
    const module = modules.get(code)
    if (!module) return undefined
    const { parsed, loaded, exports } = module
    if (typeof exports.get(exportName) !== 'function') {
      const message = `${site.owner}: the export "${exportName}" is not a function`
      report.error('bad-export', message, site.logic.at, 'export a function that takes the executor')
      return undefined
    }
    const main = functionNamed(parsed.program, parsed.exports.get(exportName) ?? '')
    if (main) checkUses({ source: code, root: main, main, variables: parsed.variables }, site, model, report)
    const logic = link(loaded, bundle)
    if (!report.failed) compiled.set(site.logic, logic)
    return logic
  }
}

function link(loaded: LoadedBundle, bundle: Bundle): CompiledLogic {
  const { exportName } = bundle
  function originOf(thrown: unknown): ReturnType<Bundle['originOf']> {
    const place = ownPlace(loaded.placesOf(thrown), bundle)
    return place && bundle.originOf(...place)
  }
  return {
    run: (executor) => loaded.run(exportName, executor),
    lineOf: (thrown) => originOf(thrown)?.line,
    placeOf(thrown) {
      const origin = originOf(thrown)
      return origin && formatPosition(origin)
    },
  }
}

/** An error in a package is shown where the author's own code called that. */
const ownPlace = (places: [number, number][], bundle: Bundle): [number, number] | undefined =>
  places.find((place) => bundle.isOwn(...place)) ?? places.find((place) => bundle.originOf(...place))

function compileModule(site: LogicSite, bundle: Bundle, sandbox: Sandbox, report: Report): Module | undefined {
  const parsed = parseBundle(bundle.code)
  if (!('program' in parsed)) return reportProblem('logic-syntax', site, parsed, report)
  const isOwn = ({ line, column }: ScriptProblem): boolean => bundle.isOwn(line, column)
  const unknown = undeclared(bundle.code, parsed.variables, [], [sandbox, Object.fromEntries(parsed.imports.values)])
  const problems = {
    'logic-syntax': [...parsed.imports.problems, ...asynchronous(parsed)].filter(isOwn),
    // A package may name what only some hosts have, in a part that we never run.
    'unknown-variable': unknown.filter((problem) => isOwn(problem) || IO_GLOBALS.includes(problem.name)),
  }
  for (const [code, found] of Object.entries(problems)) for (const one of found) reportProblem(code, site, one, report)
  if (Object.values(problems).flat().length > 0) return undefined

  const loaded = new LoadedBundle(parsed)
  let exports: ReadonlyMap<string, unknown> | undefined
  const load = (): void => {
    exports = loaded.load()
  }
  try {
    if (!finishesWithin(MAX_LOADING_MS, load)) throw new Error(`it took more than ${MAX_LOADING_MS} ms`)
  } catch (thrown) {
    const place = ownPlace(loaded.placesOf(thrown), bundle) ?? [0, 0]
    const problem = placeInLogic(
      site,
      ...place,
      `its module failed as it was loaded: ${thrown instanceof PdpaError ? thrown.message : thrown}`,
    )
    report.add({ severity: 'error', code: 'logic-load', ...problem })
  }
  return exports && { parsed, loaded, exports }
}

/** The bundler has turned each asynchronous function into a call of a helper. */
function asynchronous({ program }: ParsedBundle): ScriptProblem[] {
  const found: ScriptProblem[] = []
  full(program, (node) => {
    if (node.type === 'Identifier' && /^__async(?:Generator)?$/.test(node.name))
      found.push({ message: 'logic cannot be asynchronous', hint: `remove "async"; ${NO_IO_HINT}`, ...placeOf(node) })
  })
  return found
}
