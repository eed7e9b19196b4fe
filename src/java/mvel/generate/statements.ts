import type { Block, Statement, StatementOf } from '../syntax/tree.ts'
import { declaration } from './assignment.ts'
import { condition, failure, helper } from './code.ts'
import { jsName } from './scope.ts'
import { resolveType } from './types.ts'
import type { Unit } from './unit.ts'

/** Without a `return`, the value of logic or of a function is that of its last statement. */
export function body(unit: Unit, block: Block): string {
  return `${statements(unit, block, true)}return null;\n`
}

function statements(unit: Unit, block: Block, givesResult: boolean): string {
  const generate = (node: Statement, index: number): string =>
    unit.nested(node.at, () => statement(unit, node, givesResult && index === block.length - 1))
  return block.map((node, index) => `line = ${unit.lineAt(node.at)}; ${generate(node, index)}\n`).join('')
}

function statement(unit: Unit, node: Statement, givesResult: boolean): string {
  const prefix = givesResult ? 'return ' : ''
  switch (node.kind) {
    case 'expression':
      return `${prefix}${unit.value(node.value).js};`
    case 'declare':
      return `${prefix}${declaration(unit, node)};`
    case 'import':
      unit.imports.add(node)
      return ''
    case 'return': {
      const js = node.value ? unit.value(node.value).js : 'null'
      unit.mayHaveReturned = true
      return `return ${js};`
    }
    case 'assert':
      return `${condition(unit.value(node.test))} || ${failure('java.lang.AssertionError', 'the assertion is false').js};`
    case 'if':
      return ifStatement(unit, node, givesResult)
    case 'loop':
      return `{\n${unit.scoped(() => loop(unit, node))}}`
    case 'foreach':
      return foreach(unit, node)
  }
}

function ifStatement(unit: Unit, { test, whenTrue, whenFalse }: StatementOf<'if'>, givesResult: boolean): string {
  const branch = (block: Block): string =>
    `{\n${unit.branch(() => unit.scoped(() => statements(unit, block, givesResult)))}}`
  return `if (${condition(unit.value(test))}) ${branch(whenTrue)}${whenFalse.length > 0 ? ` else ${branch(whenFalse)}` : ''}`
}

// A loop is one scope with its body, so what one round sets, the next can read.
function loop(unit: Unit, { setup, test, step, body, testsFirst }: StatementOf<'loop'>): string {
  const goesOn = (): string => (test ? `line = ${unit.lineAt(test.at)}, ${condition(unit.value(test))}` : 'true')
  if (!testsFirst) return `do {\n${statements(unit, body, false)}} while (${goesOn()});\n`
  const head = `${statements(unit, setup, false)}while (${goesOn()})`
  const steps = step.map((value): Statement => ({ kind: 'expression', at: value.at, value }))
  return `${head} {\n${unit.branch(() => statements(unit, [...body, ...steps], false))}}\n`
}

function foreach(unit: Unit, { type, name, source, body }: StatementOf<'foreach'>): string {
  // MVEL does not convert the items, but the class must exist.
  const resolved = type && resolveType(unit, type)
  const items = unit.temporary()
  const start = `${resolved?.isMissing ? `${resolved.js}; ` : ''}${items} = ${helper('itemsOf', unit.value(source).js)};`
  const rounds = unit.scoped(() => {
    const { js } = unit.scope.declare(name, { js: jsName(name) })
    return `for (${js} of ${items}) {\n${unit.branch(() => statements(unit, body, false))}}\n`
  })
  return `${start} {\n${rounds}}`
}
