import type { Diagnostic, Report } from '../errors/diagnostics.ts'
import { bundleOf } from '../model/bundles.ts'
import type { LogicSite } from '../model/logic-sites.ts'
import type { Model } from '../model/model.ts'

/** The two engines that APEX has run JAVASCRIPT on: Nashorn up to El Alto, Rhino since. */
export type Generation = 'nashorn' | 'rhino'

export interface LogicSettings {
  /** Inferred from the model's scripts when not set. */
  readonly javascript?: Generation | undefined
  /** The full paths of the plugin modules. */
  readonly plugins?: readonly string[] | undefined
}

export interface CompiledLogic {
  /** Returns the logic's result, which in APEX's flavours is a boolean. Throws what the logic throws. */
  run(executor: object): unknown
  /** The line of the logic, from 1, at which `run` last threw this. */
  lineOf(thrown: unknown): number | undefined
  /** The same place as `file:line:column`, for a flavour that can tell. */
  placeOf?(thrown: unknown): string | undefined
}

export interface LogicCompiler {
  /** How the logic was understood, for `validate` to print. */
  readonly dialect: string
  /** Returns nothing after reporting an error. */
  compile(site: LogicSite, report: Report): CompiledLogic | undefined
}

/** Makes the compiler for one model, given all of that model's logic in the flavour. */
export type LogicFlavour = (sites: readonly LogicSite[], settings: LogicSettings, model: Model) => LogicCompiler

/** Points as near to a place in logic as the model's format allows. The message says the rest. */
export function placeInLogic(
  { owner, logic }: LogicSite,
  line: number,
  column: number,
  problem: string,
): Pick<Diagnostic, 'at' | 'message'> {
  const bundle = bundleOf(logic)
  if (bundle) return { at: bundle.originOf(line, column) ?? logic.at, message: `${owner}: ${problem}` }
  if (!logic.verbatim) return { at: logic.at, message: `${owner}, line ${line} of its logic: ${problem}` }
  const at = {
    file: logic.at.file,
    line: logic.at.line + line - 1,
    column: line > 1 ? (logic.indent ?? 0) + column : logic.at.column + column - 1,
  }
  return { at, message: `${owner}: ${problem}` }
}
