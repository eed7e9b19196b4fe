import vm from 'node:vm'
import { Report } from '../../errors/diagnostics.ts'
import { PdpaError } from '../../errors/errors.ts'
import { type CompiledLogic, type LogicFlavour, placeInLogic } from '../../logic/logic.ts'
import type { LogicSite } from '../../model/logic-sites.ts'
import { createLocator } from '../../text/positions.ts'
import { describeValue } from '../../values/describe.ts'
import { type Generated, generate, type Script } from './generate/generate.ts'
import { SUPPORT } from './runtime/support.ts'
import { parseMvel } from './syntax/parse.ts'
import { MvelSyntaxError } from './syntax/tree.ts'

export const mvel: LogicFlavour = () => ({ dialect: 'MVEL', compile })

function compile(site: LogicSite, report: Report): CompiledLogic | undefined {
  const { source } = site.logic
  const found = new Report()
  try {
    const generated = generate(site, parseMvel(source), found)
    return found.failed ? undefined : link(generated)
  } catch (error) {
    if (!(error instanceof MvelSyntaxError)) throw error
    const { line, column } = createLocator(source, '')(error.at)
    const { at, message } = placeInLogic(site, line, column, error.message)
    found.error('logic-syntax', message, at, error.hint)
    return undefined
  } finally {
    for (const diagnostic of found.list('error', 'warning')) report.add(diagnostic)
  }
}

// No sandbox is needed: a policy's names reach only its own variables, the executor and the classes that we supply.
function link({ js, constants }: Generated): CompiledLogic {
  const script: Script = vm.compileFunction(js, ['support', 'constants'])(SUPPORT, constants)
  let lastThrown: unknown
  return {
    run(executor) {
      let result: unknown
      try {
        result = script.run(executor)
      } catch (thrown) {
        lastThrown = thrown
        throw thrown
      }
      if (typeof result === 'boolean') return result
      const message = `the logic's result is ${describeValue(result)}, not a boolean; end it with "return true;"`
      throw new PdpaError('bad-value', message)
    },
    lineOf: (thrown) => (thrown === lastThrown ? script.line() : undefined),
  }
}
