// Finds the places at which a script may not do here what it did on its own engine.
import type { AnyNode, Node } from 'acorn'
import { ancestor, simple } from 'acorn-walk'
import type { Generation } from '../logic.ts'
import { givesResult, RESULT_RULES } from './generation.ts'
import { isBuiltInScript, LOAD_REMEDY } from './globals.ts'
import {
  dottedName,
  firstTopLevelReturn,
  isFunction,
  memberName,
  placeOf,
  type ScriptProblem,
  textOf,
} from './parse.ts'
import type { TracedScript } from './trace.ts'
import { stringMethodOwner } from './translate.ts'
import type { Variable } from './variables.ts'

export interface ScriptWarning extends ScriptProblem {
  readonly code: string
}

type Warn = (node: Node, code: string, message: string, hint: string) => void

const NUMBER_CLASS = /^java\.lang\.(?:Byte|Short|Integer|Long|Float|Double)$/

export function findWarnings(script: TracedScript, generation: Generation, realm: object): ScriptWarning[] {
  const warnings: ScriptWarning[] = []
  const warn: Warn = (node, code, message, hint) => void warnings.push({ code, message, hint, ...placeOf(node) })
  checkResult(script, generation, warn)
  checkGlobals(script, generation, realm, warn)
  checkUnsupported(script, warn)
  // A script that returns was written for us, and has no other engine to differ from.
  if (firstTopLevelReturn(script.program) === undefined) checkWrappedValues(script, generation, warn)
  checkReceivers(script, generation, warn)
  return warnings
}

function checkResult(script: TracedScript, generation: Generation, warn: Warn): void {
  const last = script.program.body.at(-1) ?? script.program
  if (givesResult(script, generation) || last.type === 'ThrowStatement') return
  warn(last, 'no-result', 'the logic seems to give no result', `${RESULT_RULES[generation]}, or set --javascript`)
}

/** The first read that comes before every write. */
function earlyRead({ reads, writes }: Variable): Node | undefined {
  return reads.find((read) => writes.every(({ within, at }) => within === read.within && at > read.name.start))?.name
}

function checkGlobals(
  { program, variables, imports }: TracedScript,
  generation: Generation,
  realm: object,
  warn: Warn,
): void {
  const probed = new Set<string | undefined>()
  let hasDynamicScope = variables.globals.has('eval')
  simple(program, {
    UnaryExpression: ({ operator, argument }) => void (operator === 'typeof' && probed.add(dottedName(argument))),
    WithStatement() {
      hasDynamicScope = true
    },
  })
  // Outside strict mode, a function that is declared in a block is known beyond it.
  const functions = [...variables.byNode.values()].filter(({ kind }) => kind === 'function').map(({ name }) => name)

  for (const variable of variables.globals.values()) {
    const { name, kind, writes } = variable
    const read = earlyRead(variable)
    if (!read || name === 'executor' || name in realm || imports.has(name) || functions.includes(name)) continue
    if (kind === 'undeclared' && writes.length === 0) {
      if (probed.has(name) || hasDynamicScope) continue
      warn(
        read,
        'undefined-name',
        `"${name}" is not defined`,
        'declare or import it; logic has no modules, timers or I/O',
      )
    } else if (generation === 'nashorn' && writes.length > 0) {
      const message = `"${name}" is read before it is set: Nashorn kept it from the last event, and here it is undefined`
      warn(read, 'global-before-set', message, 'keep what must last in a context album')
    } else if (kind === 'undeclared' && !probed.has(name)) {
      const message = `"${name}" is read before it is set: Rhino fails at that, and here it is undefined`
      warn(read, 'global-before-set', message, 'give it a value first')
    }
  }
}

function checkUnsupported({ program, originOf, variables }: TracedScript, warn: Warn): void {
  ancestor(program, {
    CallExpression(node) {
      if (dottedName(node.callee) !== 'load' || variables.byNode.get(node.callee)?.kind !== 'undeclared') return
      if (!isBuiltInScript(textOf(node.arguments[0]) ?? ''))
        warn(node, 'load', 'logic cannot load a script', LOAD_REMEDY)
    },
    MemberExpression(node, _state, ancestors) {
      if (
        node.object.type !== 'ThisExpression' ||
        ancestors.some((outer) => isFunction(outer) || outer.type === 'ClassBody')
      )
        return
      warn(
        node,
        'global-object',
        'the script\'s variables are not properties of "this" here',
        'use the variable itself',
      )
    },
    BinaryExpression({ operator, right }) {
      const type = operator === 'instanceof' ? originOf(right) : undefined
      if (type?.kind !== 'name' || !NUMBER_CLASS.test(type.path)) return
      const message =
        'a number from the engine does not know its Java class here, and is of every class that can hold it'
      warn(right, 'number-class', message, 'test for java.lang.Number, or rely on the schema')
    },
  })
}

/** Rhino holds Java's strings, numbers and booleans as objects, and Nashorn its longs. We hold them as primitives. */
function checkWrappedValues({ program, originOf }: TracedScript, generation: Generation, warn: Warn): void {
  const [engine, values] = generation === 'rhino' ? ['Rhino', 'a value from Java'] : ['Nashorn', 'a Long from Java']
  const isNumber = (node: AnyNode | null | undefined): boolean =>
    node?.type === 'Literal' && typeof node.value === 'number'
  const isNothing = (node: AnyNode): boolean => dottedName(node) === 'undefined' || Object(node).raw === 'null'

  function isWrapped(node: AnyNode, comparedWithNumber = false): boolean {
    const origin = originOf(node)
    if (origin.kind !== 'java' || !origin.boxed) return false
    return generation === 'rhino' || origin.type === 'java.lang.Long' || (!origin.type && comparedWithNumber)
  }
  function report(node: Node, code: string, effect: string, hint: string): void {
    warn(node, code, `${engine} holds ${values} as an object, ${effect}`, hint)
  }
  function checkTruth(test: AnyNode | null | undefined): void {
    if (test?.type === 'LogicalExpression') checkTruth(test.right)
    else if (test && generation === 'rhino' && isWrapped(test)) {
      report(
        test,
        'truth-test',
        'which is true even for false, 0 and ""; here those are false',
        'compare it: != null, or == true',
      )
    }
  }

  simple(program, {
    BinaryExpression(node) {
      const { operator, left, right } = node
      if ((operator !== '===' && operator !== '!==') || isNothing(left) || isNothing(right)) return
      if (!isWrapped(left, isNumber(right)) && !isWrapped(right, isNumber(left))) return
      report(
        node,
        'strict-equality',
        `so ${operator} never found it equal; here it can`,
        `use ${operator.slice(0, 2)} to compare values on both`,
      )
    },
    SwitchStatement({ discriminant }) {
      if (generation !== 'rhino' || !isWrapped(discriminant)) return
      report(discriminant, 'switch', 'which matches no case; here it can', 'switch on String(…) or Number(…) of it')
    },
    UnaryExpression({ operator, argument }) {
      if (operator === '!') checkTruth(argument)
      else if (operator === 'typeof' && isWrapped(argument)) {
        report(
          argument,
          'typeof',
          'so typeof gave "object"; here it names the primitive type',
          'test for null, or use instanceof',
        )
      }
    },
    LogicalExpression: ({ operator, left }) => checkTruth(operator === '??' ? undefined : left),
    IfStatement: ({ test }) => checkTruth(test),
    ConditionalExpression: ({ test }) => checkTruth(test),
    WhileStatement: ({ test }) => checkTruth(test),
    DoWhileStatement: ({ test }) => checkTruth(test),
    ForStatement: ({ test }) => checkTruth(test),
  })
}

function checkReceivers(script: TracedScript, generation: Generation, warn: Warn): void {
  simple(script.program, {
    CallExpression(node) {
      if (stringMethodOwner(node, script, generation) !== 'unknown') return
      const message = `JavaScript's "${memberName(node.callee)}" runs here, but Rhino ran Java's if the string came from Java`
      warn(
        node,
        'unknown-receiver',
        message,
        "call it on String(…) for JavaScript's, or new java.lang.String(…) for Java's",
      )
    },
  })
}
