// Turns a script into the body of a function that can be compiled once and called for each event. Every edit stays
// within its line, so that a line in a stack trace is the script's own, and is made only where it can matter.
import type { AnyNode, CallExpression, MemberExpression, Node } from 'acorn'
import { type AncestorVisitors, ancestor } from 'acorn-walk'
import MagicString from 'magic-string'
import type { Generation } from '../../logic/logic.ts'
import { isFunction, memberName, textOf } from '../../logic/syntax.ts'
import { classOf, isOwn, mayBeLong, mayBeNumber } from './origin.ts'
import { dottedName, EACH, operatorBetween } from './parse.ts'
import { SUPPORT, type support } from './support.ts'
import type { TracedScript } from './trace.ts'

export interface Translation {
  readonly body: string
  /** The globals that the function takes as parameters, before `executor`, since the script imports or replaces them. */
  readonly inherited: readonly string[]
}

const COMPLETION = `${SUPPORT}Result`
const AMBIGUOUS_METHODS = ['replace', 'replaceAll', 'split', 'charAt']

/** For a call of a method that Java's strings and JavaScript's both have, whose it is. Otherwise undefined. */
export function stringMethodOwner(
  { callee, arguments: [first] }: CallExpression,
  { originOf }: TracedScript,
  generation: Generation,
): 'java' | 'script' | 'unknown' | undefined {
  if (callee.type !== 'MemberExpression') return undefined
  const method = memberName(callee) ?? ''
  if (method === 'length') return 'java'
  if (!AMBIGUOUS_METHODS.includes(method)) return undefined
  const takesRegExp = first?.type === 'NewExpression' ? originOf(first).kind === 'plain' : first && 'regex' in first
  if (takesRegExp) return 'script'
  // Nashorn's JavaScript has no replaceAll of its own.
  if (generation === 'nashorn') return method === 'replaceAll' ? 'java' : 'script'
  const origin = originOf(callee.object)
  if (origin.kind === 'unknown') return 'unknown'
  return isOwn(origin) ? 'script' : 'java'
}

export function translate(script: TracedScript, generation: Generation, realm: object): Translation {
  const code = new MagicString(script.source)
  const result = generation === 'rhino' ? COMPLETION : 'returnValue'
  ancestor(script.program, edits(script, generation, code, result))

  // As variables of the function, globals are fresh in each execution.
  const globals = [...script.variables.globals.values()].filter(
    ({ name }) => name !== 'executor' && name !== 'undefined',
  )
  const written = globals.filter(({ kind, writes }) => kind === 'global' || writes.length > 0).map(({ name }) => name)
  const inherited = [...new Set([...script.imports.keys(), ...written.filter((name) => name in realm)])]
  const variables = [COMPLETION, ...written].join(', ')
  return { body: `${code}\n;var ${variables}; return ${resultExpression(result)}`, inherited }
}

/** A script that leaves `returnValue` out, or declares it with `let`, must compile too. */
const resultExpression = (name: string): string => `typeof ${name} === 'undefined' ? undefined : ${name}`

function edits(
  script: TracedScript,
  generation: Generation,
  code: MagicString,
  result: string,
): AncestorVisitors<unknown> {
  const { source, originOf, eachAt, declared } = script
  const wrap = ({ start, end }: Node, before: string, after: string): void => {
    code.prependRight(start, before).appendLeft(end, after)
  }
  /** The space keeps it from a keyword before it, and the inner brackets hold a comma operator together. */
  const pass = (node: Node, helper: keyof typeof support, ...more: unknown[]): void =>
    wrap(node, ` ${SUPPORT}.${helper}((`, `)${more.map((value) => `, ${JSON.stringify(value)}`).join('')})`)
  const replaceOperator = (left: Node, right: Node, operator: string, replacement: string): void => {
    const at = operatorBetween(source, left, right)
    code.update(at, at + operator.length, replacement)
  }

  /** For where Java prints the number, as 5.0. */
  function keepFraction(node: AnyNode | undefined): void {
    const type = node && /^java\.lang\.(Double|Float)$/.exec(classOf(originOf(node)) ?? '')?.[1]
    if (type) pass(node, 'boxed', type)
  }

  function isTextField(map: AnyNode, key: AnyNode | undefined): boolean {
    const origin = originOf(map)
    const field = origin.kind === 'engine' && origin.part === 'outFields' && declared.fields.get(textOf(key) ?? '')
    return field ? classOf(field) === 'java.lang.String' : false
  }

  function mayBeBeanProperty(node: MemberExpression, parent: AnyNode | undefined): boolean {
    if (node.computed || (parent?.type === 'CallExpression' && parent.callee === node)) return false
    const origin = originOf(node.object)
    if (origin.kind === 'engine') return origin.part !== 'executor' && origin.part !== 'subject'
    return origin.kind === 'java' || origin.kind === 'unknown'
  }

  return {
    ExpressionStatement({ start, directive, expression }, _state, ancestors) {
      if (generation !== 'rhino' || directive !== undefined || ancestors.some(isFunction)) return
      if (expression.type === 'SequenceExpression') wrap(expression, '(', ')')
      code.prependRight(start, ` ${COMPLETION} = `)
    },
    ReturnStatement({ argument, start }, _state, ancestors) {
      if (argument || ancestors.some(isFunction)) return
      code.update(start, start + 'return'.length, `return ${resultExpression(result)};`)
      wrap(ancestors.at(-1) as Node, '{', '}')
    },
    NewExpression(node) {
      if (isOwn(originOf(node.callee))) return
      // Without brackets, a call that we put into the constructor's name would take the `new` for itself.
      wrap(node.callee, '(', ')')
      pass(node, 'constructed')
    },
    MemberExpression(node, _state, ancestors) {
      const name = memberName(node)
      if (!name || name === 'length' || !canWrapObject(node, ancestors)) return
      if (mayBeBeanProperty(node, ancestors.at(-2))) {
        pass(node.object, 'bean', name, name.charAt(0).toUpperCase() + name.slice(1))
      }
    },
    CallExpression(node, _state, ancestors) {
      const { callee, arguments: args } = node
      if (generation === 'rhino' && dottedName(callee) === 'String') keepFraction(args[0])
      if (callee.type !== 'MemberExpression' || !canWrapObject(callee, ancestors)) return
      const method = memberName(callee)
      if (generation === 'rhino' && method === 'toString' && args.length === 0) keepFraction(callee.object)
      else if (method === 'put' && isTextField(callee.object, args[0])) keepFraction(args[1])
      else if (stringMethodOwner(node, script, generation) === 'java') pass(callee.object, 'string')
    },
    BinaryExpression(node) {
      const { operator, left, right } = node
      if (operator === '+') {
        if (isText(left) && mayBeLong(originOf(right))) pass(right, 'joined')
        else if (isText(right) && mayBeLong(originOf(left))) pass(left, 'joined')
      } else if (/^[=!]==?$/.test(operator) && mayBeNumber(originOf(left)) && mayBeNumber(originOf(right))) {
        const helper: keyof typeof support = operator.length === 2 ? 'equal' : 'identical'
        replaceOperator(left, right, operator, ',')
        wrap(node, ` ${operator.startsWith('!') ? '!' : ''}${SUPPORT}.${helper}(`, ')')
      }
    },
    ForInStatement({ left, right, start }) {
      const each = eachAt.get(start)
      if (each === undefined && isOwn(originOf(right))) return
      if (each !== undefined) code.remove(each, each + EACH.length)
      replaceOperator(left, right, 'in', 'of')
      pass(right, each === undefined ? 'keys' : 'values')
    },
    ThrowStatement: ({ argument, loc }) => wrap(argument, ` ${SUPPORT}.thrown(${loc?.start.line}, (`, '))'),
    CatchClause({ param, body }) {
      if (param?.type !== 'Identifier') return
      code.appendLeft(body.start + 1, `${param.name} = ${SUPPORT}.caught(${param.name}, '${generation}');`)
    },
  }
}

/** A call around the object would end the short circuit of `a?.b.c`, and `super` is no value. */
function canWrapObject({ object }: MemberExpression, ancestors: readonly AnyNode[]): boolean {
  const outside = ancestors.findLast(({ type }) => type !== 'MemberExpression' && type !== 'CallExpression')
  return object.type !== 'Super' && outside?.type !== 'ChainExpression'
}

function isText(node: AnyNode): boolean {
  if (node.type === 'BinaryExpression') return node.operator === '+' && (isText(node.right) || isText(node.left))
  return textOf(node) !== undefined
}
