import vm from 'node:vm'
import type { Program } from 'acorn'
import { PdpaError } from '../../errors/errors.ts'
import { describeValue } from '../../values/java-object.ts'
import { Constructed } from '../java/java-class.ts'
import { type CompiledLogic, type Generation, type LogicFlavour, placeInLogic } from '../logic.ts'
import { createSandbox, type Sandbox } from '../sandbox.ts'
import { inferGeneration } from './generation.ts'
import { parseScript } from './parse.ts'
import { type TranslatedScript, translate } from './translate.ts'

const SCRIPT_NAME = 'policy-logic'
const FRAME = new RegExp(`${SCRIPT_NAME}:(\\d+):`)

const RESULT_RULES: Readonly<Record<Generation, string>> = {
  rhino: 'end it with "true;"',
  nashorn: 'set "returnValue = true"',
}

export const javascript: LogicFlavour = (sites, settings) => {
  const parsed = new Map(sites.map(({ logic }) => [logic, parseScript(logic.source)]))
  const generation = settings.javascript ?? inferGeneration([...parsed.values()].filter((result) => 'body' in result))
  const sandbox = createSandbox()
  return {
    dialect: `JavaScript for ${generation === 'rhino' ? 'Rhino' : 'Nashorn'}`,
    compile(site, report) {
      const result = parsed.get(site.logic) ?? parseScript(site.logic.source)
      if ('body' in result) return compileScript(site.logic.source, result, generation, sandbox)
      const { at, message } = placeInLogic(site, result.line, result.column, result.message)
      report.error('logic-syntax', message, at, result.hint)
      return undefined
    },
  }
}

function compileScript(source: string, program: Program, generation: Generation, sandbox: Sandbox): CompiledLogic {
  let lastThrow: { readonly line: number; readonly value: unknown } | undefined
  const code = translate(source, program, generation, sandbox)
  const translated: TranslatedScript = vm.runInContext(code, sandbox, { filename: SCRIPT_NAME })
  const script = translated({
    constructed: (made) => (made instanceof Constructed ? made.value : made),
    thrown(line, value) {
      lastThrow = { line, value }
      return value
    },
  })
  return {
    run(executor) {
      const result = script(executor)
      if (typeof result === 'boolean') return result
      const message = `the logic's result is ${describeValue(result)}, not a boolean; ${RESULT_RULES[generation]}`
      throw new PdpaError('bad-value', message)
    },
    lineOf(thrown) {
      const frame = FRAME.exec(String(Object(thrown).stack))
      if (frame) return Number(frame[1])
      return lastThrow?.value === thrown ? lastThrow?.line : undefined
    },
  }
}
