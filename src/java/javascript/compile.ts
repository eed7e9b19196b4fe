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
import { inferGeneration } from './generation.ts'
import { scriptGlobals } from './globals.ts'
import { findImports } from './imports.ts'
import { findMissingJava } from './missing-java.ts'
import { declaredValues } from './origin.ts'
import { parseScript } from './parse.ts'
import { lineOfThrow } from './support.ts'
import { type ResolvedScript, type TracedScript, trace } from './trace.ts'
import { translate } from './translate.ts'
import { findWarnings } from './warnings.ts'
import { RESULT_RULES } from './wording.ts'

export const javascript: LogicFlavour = (sites, settings, model) => {
  const sandbox = createSandbox(scriptGlobals)
  const declared = declaredValues(model)
  const scripts = new Map(sites.map(({ logic }) => [logic, readScript(logic.source, sandbox)]))
  const generation = settings.javascript ?? inferGeneration([...scripts.values()].filter((read) => 'program' in read))
  return {
    dialect: `JavaScript for ${generation === 'rhino' ? 'Rhino' : 'Nashorn'}`,
    compile(site, report) {
      const read = scripts.get(site.logic) ?? readScript(site.logic.source, sandbox)
      if (!('program' in read)) return reportSyntax(site, read, report)
      const script = trace(read, declared)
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

function readScript(source: string, sandbox: Sandbox): ResolvedScript | ScriptProblem {
  const script = parseScript(source)
  if (!('program' in script)) return script
  const variables = findVariables(script.program)
  return { ...script, variables, imports: findImports(script.program, variables, sandbox) }
}

function reportSyntax(site: LogicSite, { line, column, message, hint }: ScriptProblem, report: Report): undefined {
  report.add({ severity: 'error', code: 'logic-syntax', hint, ...placeInLogic(site, line, column, message) })
}

function compileScript(script: TracedScript, generation: Generation, sandbox: Sandbox): CompiledLogic {
  const { body, inherited } = translate(script, generation, sandbox)
  const values = inherited.map((name) => {
    const path = script.imports.get(name)
    return path === undefined ? Reflect.get(sandbox, name) : javaName(path)
  })
  const compiled = compileInSandbox(sandbox, body, [...inherited, 'executor'], { strict: false })
  const call = values.length > 0 ? compiled.call.bind(undefined, ...values) : compiled.call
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
