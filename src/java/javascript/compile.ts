import type { Report } from '../../errors/diagnostics.ts'
import { messageOf, PdpaError } from '../../errors/errors.ts'
import { type CompiledLogic, type Generation, type LogicFlavour, placeInLogic } from '../../logic/logic.ts'
import { compileInSandbox, createSandbox, type Sandbox } from '../../logic/sandbox.ts'
import type { ScriptProblem } from '../../logic/syntax.ts'
import { findVariables } from '../../logic/variables.ts'
import type { LogicSite } from '../../model/logic-sites.ts'
import { describeValue } from '../../values/describe.ts'
import { javaName } from '../jdk/classes.ts'
import { reportMissingJava } from '../jdk/missing.ts'
import { compilesOnRhino, findScopeAccidents, hoistConstants } from './block-scope.ts'
import { linkCall } from './calls.ts'
import { inferGeneration } from './generation.ts'
import { scriptGlobals } from './globals.ts'
import { findImports } from './imports.ts'
import { findMissingJava } from './missing-java.ts'
import { declaredValues } from './origin.ts'
import { parseScript } from './parse.ts'
import { CALLS, lineOfThrow } from './support.ts'
import { type ResolvedScript, type TracedScript, trace } from './trace.ts'
import { translate } from './translate.ts'
import { findWarnings } from './warnings.ts'
import { RESULT_RULES } from './wording.ts'

export const javascript: LogicFlavour = (sites, settings, model) => {
  const scripts = new Map(sites.map(({ logic }) => [logic, readScript(logic.source)]))
  const generation = settings.javascript ?? inferGeneration([...scripts.values()].filter((read) => 'program' in read))
  const sandbox = createSandbox((realm) => scriptGlobals(realm, generation))
  return {
    dialect: `JavaScript for ${generation === 'rhino' ? 'Rhino' : 'Nashorn'}`,
    compile(site, report) {
      const read = scripts.get(site.logic) ?? readScript(site.logic.source)
      if (!('program' in read)) return reportSyntax(site, read, report)
      const scoped = generation === 'rhino' && compilesOnRhino(read) ? withRhinoScopes(site, read, report) : read
      const imports = findImports(scoped.program, scoped.variables, sandbox)
      const script = trace({ ...scoped, imports }, declaredValues(site, model))
      for (const missing of findMissingJava(script, sandbox)) reportMissingJava(site, missing, report)
      for (const { code, line, column, message, hint } of findWarnings(script, generation, sandbox)) {
        report.add({ severity: 'warning', code, hint, ...placeInLogic(site, line, column, message) })
      }
      try {
        return compileScript(script, generation, sandbox)
      } catch (error) {
        // V8 sees what the parser cannot, such as a `let executor` that clashes with the one we pass.
        if (Object(error).name !== 'SyntaxError') throw error
        const line = Number(/:(\d+)\n/.exec(Object(error).stack)?.[1] ?? 1)
        return reportSyntax(site, { message: messageOf(error), line, column: 1, hint: 'rewrite this line' }, report)
      }
    },
  }
}

type ReadScript = Omit<ResolvedScript, 'imports'>

function readScript(source: string): ReadScript | ScriptProblem {
  const script = parseScript(source)
  if (!('program' in script)) return script
  return { ...script, variables: findVariables(script.program) }
}

function withRhinoScopes(site: LogicSite, script: ReadScript, report: Report): ReadScript {
  for (const { line, column, message, hint } of findScopeAccidents(script))
    report.add({ severity: 'error', code: 'rhino-scope', hint, ...placeInLogic(site, line, column, message) })
  const source = hoistConstants(script)
  const hoisted = source === script.source ? script : readScript(source)
  return 'program' in hoisted ? hoisted : script
}

function reportSyntax(site: LogicSite, { line, column, message, hint }: ScriptProblem, report: Report): undefined {
  report.add({ severity: 'error', code: 'logic-syntax', hint, ...placeInLogic(site, line, column, message) })
}

function compileScript(script: TracedScript, generation: Generation, sandbox: Sandbox): CompiledLogic {
  const { body, inherited, calls } = translate(script, generation, sandbox)
  const values = inherited.map((name) => {
    const path = script.imports.get(name)
    return path === undefined ? Reflect.get(sandbox, name) : javaName(path)
  })
  const compiled = compileInSandbox(sandbox, body, [...inherited, CALLS, 'executor'], { strict: false })
  const linked = calls.map((site) => linkCall(site, sandbox))
  const call = compiled.call.bind(undefined, ...values, linked)
  return {
    run(executor) {
      const result = call(executor)
      if (typeof result === 'boolean') return result
      const message = `the logic's result is ${describeValue(result)}, not a boolean; ${RESULT_RULES[generation]}`
      throw new PdpaError('bad-value', message)
    },
    lineOf: (thrown) => compiled.placeOf(thrown)?.[0] ?? lineOfThrow(thrown),
  }
}
