// Finds the places at which a script may not do here what it did on its own engine.
import type { AnyNode, Node } from 'acorn'
import { ancestor, simple } from 'acorn-walk'
import type { Generation } from '../../logic/logic.ts'
import { isFunction, placeOf, type ScriptProblem, textOf } from '../../logic/syntax.ts'
import type { Use, Variable } from '../../logic/variables.ts'
import { givesResult } from './generation.ts'
import { isBuiltInScript } from './globals.ts'
import { dottedName, firstTopLevelReturn } from './parse.ts'
import type { TracedScript } from './trace.ts'
import { WARNINGS } from './wording.ts'

export interface ScriptWarning extends ScriptProblem {
  readonly code: keyof typeof WARNINGS
}

type Warn = (node: Node, code: ScriptWarning['code'], subject?: string) => void

const NUMBER_CLASS = /^java\.lang\.(?:Byte|Short|Integer|Long|Float|Double)$/

export function findWarnings(script: TracedScript, generation: Generation, realm: object): ScriptWarning[] {
  const { program } = script
  const warnings: ScriptWarning[] = []
  const warn: Warn = (node, code, subject = '') => {
    warnings.push({ code, ...WARNINGS[code](generation, subject), ...placeOf(node) })
  }
  const last = program.body.at(-1) ?? program
  if (!givesResult(script, generation) && last.type !== 'ThrowStatement') warn(last, 'no-result')
  checkGlobals(script, generation, realm, warn)
  checkExpressions(script, generation, warn)
  // A script that returns was written for us, and has no other engine to differ from.
  if (firstTopLevelReturn(program) === undefined) checkWrappedValues(script, generation, warn)
  return warnings
}

/** The first read that can come before every write. `skippable` are the blocks that a run may leave out. */
function earlyRead({ reads, writes }: Variable, skippable: readonly Node[]): Node | undefined {
  const holds = ({ start, end }: Node, { name }: Use): boolean => start <= name.start && name.end <= end
  const mayMiss = (read: Use, write: Use): boolean =>
    write.within === read.within &&
    (write.at > read.name.start || skippable.some((block) => holds(block, write) && !holds(block, read)))
  return reads.find((read) => writes.every((write) => mayMiss(read, write)))?.name
}

function checkGlobals(script: TracedScript, generation: Generation, realm: object, warn: Warn): void {
  const { program, variables, imports } = script
  const probed = new Set<string | undefined>()
  const skippable: Node[] = []
  const dynamicScopes: Node[] = []
  simple(program, {
    UnaryExpression: ({ operator, argument }) => void (operator === 'typeof' && probed.add(dottedName(argument))),
    // Only on Nashorn can a skipped write go unnoticed, and leave an earlier event's value to be read.
    IfStatement: ({ consequent, alternate }) =>
      void (generation === 'nashorn' && !alternate && skippable.push(consequent)),
    WithStatement: (node) => void dynamicScopes.push(node),
  })
  const knowsAllNames = dynamicScopes.length === 0 && !variables.globals.has('eval')
  // Outside strict mode, a function that is declared in a block is known beyond it.
  const functions = [...variables.byNode.values()].filter(({ kind }) => kind === 'function').map(({ name }) => name)

  for (const variable of variables.globals.values()) {
    const { name, kind, writes } = variable
    const read = earlyRead(variable, skippable)
    if (!read || name === 'executor' || name in realm || imports.has(name) || functions.includes(name)) continue
    const rhinoWouldFail = kind === 'undeclared' && !probed.has(name)
    if (writes.length === 0) {
      if (rhinoWouldFail && knowsAllNames) warn(read, 'undefined-name', name)
    } else if (generation === 'nashorn' || rhinoWouldFail) warn(read, 'global-before-set', name)
  }
}

function checkExpressions(script: TracedScript, generation: Generation, warn: Warn): void {
  const hasOwnThis = (node: Node): boolean => isFunction(node) || node.type === 'ClassBody'
  ancestor(script.program, {
    CallExpression(node) {
      const { callee, arguments: args } = node
      const loads = dottedName(callee) === 'load' && script.variables.byNode.get(callee)?.kind === 'undeclared'
      if (loads && !isBuiltInScript(textOf(args[0]) ?? '')) warn(node, 'load')
    },
    MemberExpression(node, _state, ancestors) {
      if (node.object.type === 'ThisExpression' && !ancestors.some(hasOwnThis)) warn(node, 'global-object')
    },
    BinaryExpression({ operator, right }) {
      const type = operator === 'instanceof' ? script.originOf(right) : undefined
      if (generation === 'nashorn' && type?.kind === 'name' && NUMBER_CLASS.test(type.path)) warn(right, 'number-class')
    },
  })
}

/** Rhino holds Java's strings, numbers and booleans as objects, and Nashorn its longs. We hold them as primitives. */
function checkWrappedValues({ program, originOf }: TracedScript, generation: Generation, warn: Warn): void {
  const isNumber = (node: AnyNode | undefined): boolean => node?.type === 'Literal' && typeof node.value === 'number'
  const isNothing = (node: AnyNode): boolean =>
    node.type === 'Literal' ? node.raw === 'null' : dottedName(node) === 'undefined'

  function isWrapped(node: AnyNode, comparedWith?: AnyNode): boolean {
    const origin = originOf(node)
    if (origin.kind !== 'java' || !origin.boxed) return false
    return generation === 'rhino' || (origin.type ? origin.type === 'java.lang.Long' : isNumber(comparedWith))
  }

  function checkTruth(test: AnyNode | null | undefined): void {
    if (test?.type === 'LogicalExpression') checkTruth(test.right)
    else if (test && generation === 'rhino' && isWrapped(test)) warn(test, 'truth-test')
  }

  simple(program, {
    BinaryExpression(node) {
      const { operator, left, right } = node
      if ((operator !== '===' && operator !== '!==') || isNothing(left) || isNothing(right)) return
      if (isWrapped(left, right) || isWrapped(right, left)) warn(node, 'strict-equality', operator)
    },
    SwitchStatement({ discriminant }) {
      if (generation === 'rhino' && isWrapped(discriminant)) warn(discriminant, 'switch')
    },
    UnaryExpression({ operator, argument }) {
      if (operator === '!') checkTruth(argument)
      else if (operator === 'typeof' && isWrapped(argument)) warn(argument, 'typeof')
    },
    LogicalExpression: ({ operator, left }) => checkTruth(operator === '??' ? undefined : left),
    IfStatement: ({ test }) => checkTruth(test),
    ConditionalExpression: ({ test }) => checkTruth(test),
    WhileStatement: ({ test }) => checkTruth(test),
    DoWhileStatement: ({ test }) => checkTruth(test),
    ForStatement: ({ test }) => checkTruth(test),
  })
}
