// The checks for a string of Avro's that is compared with text, or a map of Avro's that is asked for text. The model's
// types tell where they are needed, so a script that calls `toString()` or makes a `Utf8` gets none.
import type { AnyNode, CallExpression, Node } from 'acorn'
import { type AncestorVisitors, simple } from 'acorn-walk'
import { memberName, textOf } from '../../logic/syntax.ts'
import { LOOKUPS } from '../avro/utf8.ts'
import { canWrapObject, type Editor, isText } from './editor.ts'
import { avroOf, classOf, isAlbum } from './origin.ts'
import type { TracedScript } from './trace.ts'

/** The edits that go within those of a linked call, and those that go around them. */
export function utf8Edits(
  { program, variables, originOf }: TracedScript,
  editor: Editor,
): Record<'inner' | 'outer', AncestorVisitors<unknown>> {
  const values = new Map<unknown, AnyNode | null | undefined>()
  simple(program, { VariableDeclarator: ({ id, init }) => values.set(variables.byNode.get(id), init) })
  const isSurelyText = (node: AnyNode): boolean =>
    isText(node) || originOf(node).kind === 'plain' || classOf(originOf(node)) === 'java.lang.String'

  /** The `record.get("name")` that gives this string. */
  function readOf(node: AnyNode): Node | undefined {
    const variable = variables.byNode.get(node)
    const read = variable?.writes.length === 1 ? values.get(variable) : node
    return read?.type === 'CallExpression' && avroOf(originOf(read))?.kind === 'string' ? read : undefined
  }

  /** The read whose string this call would match with text. */
  function matchedBy({ callee, arguments: [first] }: CallExpression): Node | undefined {
    if (callee.type !== 'MemberExpression' || !first) return undefined
    const [method = '', receiver] = [memberName(callee), originOf(callee.object)]
    if (method === 'equals' && isSurelyText(first)) return readOf(callee.object)
    const takesObject = method === 'equals' ? classOf(receiver) === 'java.lang.String' : isAlbum(receiver)
    return takesObject && /^(?:equals|get|containsKey)$/.test(method) ? readOf(first) : undefined
  }

  const matches = new Map<Node, Node | undefined>()
  simple(program, { CallExpression: (node) => matches.set(node, matchedBy(node)) })
  const reads = new Set(matches.values())

  const inner: AncestorVisitors<unknown> = {
    CallExpression(node, _state, ancestors) {
      const { callee, arguments: args } = node
      if (callee.type !== 'MemberExpression' || !args[0] || !canWrapObject(callee, ancestors)) return
      if (reads.has(node)) editor.pass(callee.object, 'watched', textOf(args[0]) ?? '', node.start)
      const isLookup = LOOKUPS.includes(memberName(callee) ?? '') && avroOf(originOf(callee.object))?.kind === 'map'
      if (isLookup && isSurelyText(args[0])) editor.pass(callee.object, 'keyedByText')
    },
  }
  const outer: AncestorVisitors<unknown> = {
    CallExpression(node, _state, ancestors) {
      const read = matches.get(node)
      if (read && ancestors.every(({ type }) => type !== 'ChainExpression')) editor.pass(node, 'unlessUtf8', read.start)
    },
  }
  return { inner, outer }
}
