// The edits for the values that cross between a script and Java: they get or lose their class where the engine would
// give or take it, and are tested and compared by their value, as the script's author means.

import type { AnyNode, CallExpression, NewExpression } from 'acorn'
import { type AncestorVisitors, simple } from 'acorn-walk'
import { memberName, textOf } from '../../logic/syntax.ts'
import { looksLikeIndex } from '../../text/member-order.ts'
import { numberTypeOf } from '../values/numbers.ts'
import type { CallSite, Dialect } from './calls.ts'
import { canWrapObject, type Editor, isText } from './editor.ts'
import { goesToJava } from './handed-literals.ts'
import { classOf, isOwn, mayBeLong, mayBeNumber } from './origin.ts'
import { dottedName } from './parse.ts'
import { CALLS, SUPPORT, type Support } from './support.ts'
import type { TracedScript } from './trace.ts'
import { callSiteOf, isOperand, sideOf } from './translate-calls.ts'

const isNothing = (node: AnyNode): boolean =>
  node.type === 'Literal' ? node.raw === 'null' : dottedName(node) === 'undefined'

/** False if the last of these nodes is assigned to, called, or has no use for its value. */
function isRead(ancestors: readonly AnyNode[]): boolean {
  const [parent, node] = ancestors.slice(-2)
  switch (parent?.type) {
    case 'AssignmentExpression':
      return parent.right === node
    case 'CallExpression':
    case 'NewExpression':
      return parent.callee !== node
    case 'UnaryExpression':
      return parent.operator !== 'delete'
    case 'MemberExpression':
      return parent.property === node || /^(?:toString|equals)$/.test(memberName(parent) ?? '')
    default:
      return !/^(?:Update|TaggedTemplate|Chain)Expression$|^For(?:In|Of)|Pattern$|^Rest|^ExpressionS/.test(
        parent?.type ?? '',
      )
  }
}

/** True if the script may give one of its objects a member such as "20", which V8 would list before the others. */
function hasComputedWrite({ program, originOf }: TracedScript): boolean {
  let isFound = false
  simple(program, {
    AssignmentExpression({ left }) {
      if (left.type !== 'MemberExpression' || !left.computed || sideOf(originOf(left.object))) return
      isFound ||= looksLikeIndex(memberName(left) ?? '0')
    },
  })
  return isFound
}

const isValue = (ancestors: readonly AnyNode[]): boolean =>
  ancestors.at(-2)?.type === 'MemberExpression' || isRead(ancestors)

export function valueEdits(
  script: TracedScript,
  dialect: Dialect,
  editor: Editor,
  calls: CallSite[],
): AncestorVisitors<unknown> {
  const { originOf, variables } = script
  const { generation, marksStrings, ranOnRhino } = dialect
  const isRhino = generation === 'rhino'
  const writesByKey = isRhino && hasComputedWrite(script)
  const isGlobal = (node: AnyNode, name: string): boolean =>
    dottedName(node) === name && variables.byNode.get(node)?.kind === 'undeclared'

  function mayBeWrapped(node: AnyNode): boolean {
    const origin = originOf(node)
    return mayBeNumber(origin) || (marksStrings && origin.kind === 'java')
  }

  function unwrap(node: AnyNode | null | undefined, helper: 'plain' | 'tested'): void {
    if (isRhino && node && mayBeWrapped(node)) editor.pass(node, helper)
  }

  /** For a value that Java gives other than through a linked call. */
  function received(node: AnyNode, ancestors: readonly AnyNode[]): void {
    if (!isRead(ancestors) || ancestors.some(({ type }) => type === 'ChainExpression')) return
    const origin = originOf(node)
    if (marksStrings && origin.kind === 'java' && origin.boxed) editor.pass(node, 'marked')
    if (isRhino || node.type === 'NewExpression' || !mayBeNumber(origin)) return
    const isBoxedByScript = node.type === 'CallExpression' && classOf(origin) !== 'java.lang.Object' && classOf(origin)
    if (!isBoxedByScript && (!isOperand(ancestors.at(-2)) || /^[=!]==$/.test(Object(ancestors.at(-2)).operator)))
      editor.pass(node, 'plain')
  }

  /** Has a helper see the argument of a call, if it has only one. */
  function passOnly({ arguments: args }: CallExpression | NewExpression, helper: keyof Support): void {
    if (args.length === 1 && args[0] && args[0].type !== 'SpreadElement') editor.pass(args[0], helper)
  }

  /** For a constructor. The arguments of a method are seen to by its linked call. */
  function handOver(node: CallExpression | NewExpression): void {
    const type = originOf(node.callee)
    if (type.kind !== 'name') return
    if (type.path === 'java.math.BigDecimal') passOnly(node, 'floatAsText')
    for (const given of node.arguments.filter(({ type }) => type !== 'SpreadElement')) {
      if (marksStrings) editor.pass(given, 'copied')
      if (goesToJava(node, script, true)) unwrap(given, 'plain')
    }
  }

  /** Nashorn remembers that a field was a Long or a Double, when the script passes it on. */
  function keepClass({ callee, arguments: [, value] }: CallExpression): void {
    if (callee.type !== 'MemberExpression' || memberName(callee) !== 'put') return
    const type = value && originOf(callee.object).kind === 'engine' && numberTypeOf(classOf(originOf(value)))
    if (type && type !== 'Integer') editor.pass(value, 'boxed', type)
  }

  return {
    CallExpression(node, _state, ancestors) {
      const { callee, arguments: args } = node
      const isMethod = callee.type === 'MemberExpression'
      if (!isRhino) keepClass(node)
      else if (!isMethod) handOver(node)
      if (isRhino && isGlobal(callee, 'parseInt') && args[0] && args[0].type !== 'SpreadElement')
        editor.pass(args[0], ranOnRhino ? 'digits' : 'plain', args.length > 1)
      if (ranOnRhino && isMethod && isGlobal(callee.object, 'Date') && memberName(callee) === 'parse')
        passOnly(node, 'dateText')
      const site = isMethod && canWrapObject(callee, ancestors) && callSiteOf(node, ancestors.at(-2), script, dialect)
      if (site) {
        editor.wrap(callee.object, ` ${CALLS}[${calls.push(site) - 1}]((`, '))')
        editor.code.update(callee.property.start, callee.property.end, callee.computed ? '"call"' : 'call')
      } else if (isRhino && dottedName(callee) === 'executor.getExecutionId') editor.pass(node, 'boxed', 'Long')
      else if (!isMethod || !isOwn(originOf(callee.object))) received(node, ancestors)
    },
    NewExpression(node, _state, ancestors) {
      if (isRhino) handOver(node)
      if (ranOnRhino && isGlobal(node.callee, 'Date')) passOnly(node, 'dateText')
      received(node, ancestors)
    },
    MemberExpression(node, _state, ancestors) {
      const mayBeOfJavaList = node.computed && originOf(node.object).kind === 'unknown'
      if (marksStrings && mayBeOfJavaList && isValue(ancestors) && canWrapObject(node, ancestors))
        editor.pass(node.object, 'markedElements')
      if (originOf(node).kind === 'name' || isOwn(originOf(node.object))) return
      if (isRhino && dottedName(node) === 'executor.executionId' && Object(ancestors.at(-2)).left !== node)
        editor.pass(node, 'boxed', 'Long')
      received(node, ancestors)
    },
    AssignmentExpression({ left, operator, right }) {
      if (marksStrings && operator === '=' && left.type === 'MemberExpression' && sideOf(originOf(left.object)))
        editor.pass(right, 'unmarkedWithin')
      if (isRhino && operator === '=' && left.type === 'MemberExpression' && left.computed && !textOf(left.property))
        if (originOf(left.object).kind === 'java') editor.pass(left.object, 'boxingElements')
    },
    BinaryExpression(node) {
      const { operator, left, right } = node
      if (operator === '+') {
        if (isText(left) && mayBeLong(originOf(right))) editor.pass(right, 'joined')
        else if (isText(right) && mayBeLong(originOf(left))) editor.pass(left, 'joined')
      } else if (operator === 'instanceof') {
        if (marksStrings) editor.pass(left, 'unmarked')
      } else if (!/^[=!]==?$/.test(operator) || isNothing(left) || isNothing(right)) {
        return
      } else if (mayBeWrapped(left) && mayBeWrapped(right)) {
        editor.replaceOperator(left, right, operator, ',')
        const helper = operator.length === 2 ? 'equal' : 'identical'
        editor.wrap(node, ` ${operator.startsWith('!') ? '!' : ''}${SUPPORT}.${helper}(`, ')')
      } else if (operator.length === 3 && ![left, right].some((side) => originOf(side).kind === 'own')) {
        unwrap(left, 'plain')
        unwrap(right, 'plain')
      }
    },
    UnaryExpression({ operator, argument }) {
      const variable = variables.byNode.get(argument)
      const mayBeUndefined = variable?.kind === 'undeclared' && variable.writes.length === 0
      if (operator === '!' || (operator === 'typeof' && !mayBeUndefined)) unwrap(argument, 'plain')
    },
    TemplateLiteral({ expressions }) {
      for (const expression of expressions) unwrap(expression, 'plain')
    },
    SwitchStatement({ discriminant, cases }) {
      for (const value of [discriminant, ...cases.map(({ test }) => test)]) unwrap(value, 'plain')
    },
    LogicalExpression: ({ operator, left }) => unwrap(operator === '??' ? undefined : left, 'tested'),
    IfStatement: ({ test }) => unwrap(test, 'tested'),
    ConditionalExpression: ({ test }) => unwrap(test, 'tested'),
    WhileStatement: ({ test }) => unwrap(test, 'tested'),
    DoWhileStatement: ({ test }) => unwrap(test, 'tested'),
    ForStatement: ({ test }) => unwrap(test, 'tested'),
    ObjectExpression(node, _state, ancestors) {
      if (!isRhino) return
      const names = node.properties.flatMap((property) =>
        property.type === 'Property' && !property.computed
          ? (dottedName(property.key) ?? String(Object(property.key).value))
          : [],
      )
      const mayGrow = writesByKey && (names.length === 0 || ancestors.at(-2)?.type === 'VariableDeclarator')
      if (mayGrow || (names.length > 1 && names.some(looksLikeIndex))) editor.pass(node, 'ordered', names)
    },
  }
}
