// The flavour ECMASCRIPT: strict, modern JavaScript, run as it is written.
import { formatPosition, type Report } from '../../errors/diagnostics.ts'
import { messageOf } from '../../errors/errors.ts'
import { bundleOf } from '../../model/bundles.ts'
import type { LogicSite } from '../../model/logic-sites.ts'
import type { Model } from '../../model/model.ts'
import { type CompiledLogic, type LogicFlavour, placeInLogic } from '../logic.ts'
import { compileInSandbox, createSandbox, type Sandbox } from '../sandbox.ts'
import { findVariables } from '../variables.ts'
import { createBundleCompiler } from './bundle/compile.ts'
import { checkUses, reportProblem, undeclared } from './check.ts'
import { functionNamed } from './find-names.ts'
import { GLOBALS } from './globals.ts'
import { EXECUTOR_MEMBERS } from './members.ts'
import { type Body, MAIN, parseBody } from './parse.ts'

export const ecmascript: LogicFlavour = (_sites, _settings, model) => {
  const sandbox = createSandbox(() => GLOBALS)
  const compileBundled = createBundleCompiler(model, sandbox)
  return {
    dialect: 'ECMAScript',
    compile(site, report) {
      const bundle = bundleOf(site.logic)
      if (bundle) return compileBundled(site, bundle, report)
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

function check(
  { source, program, imports }: Body,
  site: LogicSite,
  model: Model,
  sandbox: Sandbox,
  report: Report,
): void {
  const variables = findVariables(program)
  checkUses({ source, root: program, main: functionNamed(program, MAIN), variables }, site, model, report)
  const given = [{ executor: null, ...Object.fromEntries(imports) }, sandbox]
  for (const problem of undeclared(source, variables, EXECUTOR_MEMBERS[site.kind], given))
    reportProblem('unknown-variable', site, problem, report)
}

function link({ source, imports }: Body, site: LogicSite, sandbox: Sandbox): CompiledLogic {
  const { call, placeOf } = compileInSandbox(sandbox, source, [...imports.keys(), 'executor'], { strict: true })
  const main = imports.size === 0 ? call : call.bind(undefined, ...imports.values())
  return {
    run: (executor) => main(executor),
    lineOf: (thrown) => placeOf(thrown)?.[0],
    placeOf(thrown) {
      const place = site.logic.verbatim ? placeOf(thrown) : undefined
      return place && formatPosition(placeInLogic(site, ...place, '').at)
    },
  }
}
