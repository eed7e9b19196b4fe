import type { Report } from '../../../errors/diagnostics.ts'
import type { LogicSite } from '../../../model/logic-sites.ts'
import { SUPPORT } from '../runtime/support.ts'
import type { Program } from '../syntax/tree.ts'
import { expression } from './expressions.ts'
import { body } from './statements.ts'
import { Unit } from './unit.ts'

export interface Script {
  run(executor: object): unknown
  /** The line that `run` reached last. */
  line(): number
}

export interface Generated {
  /** The body of a function of `support` and `constants`, which returns a `Script`. */
  readonly js: string
  readonly constants: readonly unknown[]
}

export function generate(site: LogicSite, program: Program, report: Report): Generated {
  const unit = new Unit(site, program, { expression, body }, report)
  const statements = unit.scoped(() => unit.body(program.body))
  unit.runLastChecks()
  for (const at of program.missingSemicolons) {
    const problem = 'a ";" is missing; the next statement runs here, but APEX may skip or refuse it'
    unit.report('warning', 'missing-semicolon', at, problem, 'add the ";", or delete the statement after it')
  }
  const lines = [
    `'use strict';`,
    `const { ${Object.keys(SUPPORT).join(', ')} } = support;`,
    ...unit.constants.map((_, index) => `const k${index} = constants[${index}];`),
    'let line = 0;',
    ...unit.accessors,
    `return { line: () => line, run(executor) {\n${statements}} };`,
  ]
  return { js: lines.join('\n'), constants: unit.constants }
}
