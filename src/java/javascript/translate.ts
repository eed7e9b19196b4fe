// Turns a script into the body of a function that can be compiled once and called for each event. An edit is made only
// where it can matter.

import type { AnyNode, MemberExpression, Node } from 'acorn'
import { type AncestorVisitors, fullAncestor } from 'acorn-walk'
import type { Generation } from '../../logic/logic.ts'
import { isFunction, memberName } from '../../logic/syntax.ts'
import { compilesOnRhino } from './block-scope.ts'
import type { CallSite, Dialect } from './calls.ts'
import { canWrapObject, Editor } from './editor.ts'
import { findHandedDoubles } from './handed-literals.ts'
import { isOwn } from './origin.ts'
import { EACH } from './parse.ts'
import { SUPPORT } from './support.ts'
import type { TracedScript } from './trace.ts'
import { needsMarkedStrings } from './translate-calls.ts'
import { utf8Edits } from './translate-utf8.ts'
import { valueEdits } from './translate-values.ts'

export interface Translation {
  readonly body: string
  /** The globals that the function takes as parameters, before `executor`, since the script imports or replaces them. */
  readonly inherited: readonly string[]
  /** What the body's `CALLS` must hold, once they are linked. */
  readonly calls: readonly CallSite[]
}

type Visitor = (node: AnyNode, state: unknown, ancestors: AnyNode[]) => void

const COMPLETION = `${SUPPORT}Result`

export function translate(script: TracedScript, generation: Generation, realm: object): Translation {
  const editor = new Editor(script.source)
  const result = generation === 'rhino' ? COMPLETION : 'returnValue'
  const ranOnRhino = generation === 'rhino' && compilesOnRhino(script)
  const dialect = { generation, ranOnRhino, marksStrings: needsMarkedStrings(script, generation, ranOnRhino) }
  const calls: CallSite[] = []
  const utf8 = ranOnRhino ? utf8Edits(script, editor) : { inner: {}, outer: {} }
  const passes: AncestorVisitors<unknown>[] = [
    edits(script, dialect, editor, result),
    utf8.inner,
    valueEdits(script, dialect, editor, calls),
    utf8.outer,
  ]
  const { doubles, updates } = generation === 'rhino' ? findHandedDoubles(script) : {}
  // One walk makes both, since a node's edits must go around those of its children.
  fullAncestor(script.program, (node, state, ancestors) => {
    for (const pass of passes) (pass[node.type] as Visitor | undefined)?.(node, state, ancestors)
    if (doubles?.delete(node)) editor.pass(node, 'boxed', 'Double')
    const place = updates?.get(node)
    if (place) editor.wrap(node, '', `, ${place} = ${SUPPORT}.boxed(${place}, 'Double')`)
  })

  // As variables of the function, globals are fresh in each execution.
  const globals = [...script.variables.globals.values()].filter(
    ({ name }) => name !== 'executor' && name !== 'undefined',
  )
  const written = globals.filter(({ kind, writes }) => kind === 'global' || writes.length > 0).map(({ name }) => name)
  const inherited = [...new Set([...script.imports.keys(), ...written.filter((name) => name in realm)])]
  const variables = [COMPLETION, ...written].join(', ')
  return { body: `${editor.code}\n;var ${variables}; return ${resultExpression(result)}`, inherited, calls }
}

/** A script that leaves `returnValue` out, or declares it with `let`, must compile too. */
const resultExpression = (name: string): string => `typeof ${name} === 'undefined' ? undefined : ${name}`

function edits(script: TracedScript, dialect: Dialect, editor: Editor, result: string): AncestorVisitors<unknown> {
  const { originOf, eachAt } = script
  const { generation, marksStrings } = dialect
  const { code } = editor

  function mayBeBeanProperty(node: MemberExpression, parent: AnyNode | undefined): boolean {
    if (node.computed || (parent?.type === 'CallExpression' && parent.callee === node)) return false
    const origin = originOf(node.object)
    if (origin.kind === 'engine') return origin.part !== 'executor' && origin.part !== 'subject'
    return origin.kind === 'java' || origin.kind === 'unknown'
  }

  function asObject(node: AnyNode): void {
    if (!isOwn(originOf(node))) editor.pass(node, 'asObject')
  }

  return {
    ExpressionStatement({ start, directive, expression }, _state, ancestors) {
      if (generation !== 'rhino' || directive !== undefined || ancestors.some(isFunction)) return
      if (expression.type === 'SequenceExpression') editor.wrap(expression, '(', ')')
      code.prependRight(start, ` ${COMPLETION} = `)
    },
    ReturnStatement({ argument, start }, _state, ancestors) {
      if (argument || ancestors.some(isFunction)) return
      code.update(start, start + 'return'.length, `return ${resultExpression(result)};`)
      editor.wrap(ancestors.at(-1) as Node, '{', '}')
    },
    NewExpression(node) {
      if (isOwn(originOf(node.callee))) return
      // Without brackets, a call that we put into the constructor's name would take the `new` for itself.
      editor.wrap(node.callee, '(', ')')
      editor.pass(node, 'constructed')
    },
    MemberExpression(node, _state, ancestors) {
      const name = memberName(node)
      const { operator, callee } = Object(ancestors.at(-2))
      if (operator === 'delete' || (name === 'hasOwnProperty' && callee === node)) {
        if (canWrapObject(node, ancestors)) asObject(node.object)
        return
      }
      if (!name || name === 'length' || !canWrapObject(node, ancestors)) return
      if (mayBeBeanProperty(node, ancestors.at(-2))) {
        editor.pass(node.object, 'bean', name, name.charAt(0).toUpperCase() + name.slice(1))
      }
    },
    BinaryExpression({ operator, right }) {
      if (operator === 'in') asObject(right)
    },
    ForInStatement({ left, right, start }) {
      const each = eachAt.get(start)
      if (each === undefined && isOwn(originOf(right))) return
      if (each !== undefined) code.remove(each, each + EACH.length)
      editor.replaceOperator(left, right, 'in', 'of')
      if (each === undefined) editor.pass(right, 'keys')
      else editor.pass(right, 'values', generation, marksStrings)
    },
    ThrowStatement: ({ argument, loc }) => editor.wrap(argument, ` ${SUPPORT}.thrown(${loc?.start.line}, (`, '))'),
    CatchClause({ param, body }) {
      if (param?.type !== 'Identifier') return
      code.appendLeft(body.start + 1, `${param.name} = ${SUPPORT}.caught(${param.name}, '${generation}');`)
    },
  }
}
