// The edits that translation makes. Each stays within its line, so that a line in a stack trace is the script's own.
import type { AnyNode, MemberExpression, Node } from 'acorn'
import MagicString from 'magic-string'
import { textOf } from '../../logic/syntax.ts'
import { operatorBetween } from './parse.ts'
import { SUPPORT, type Support } from './support.ts'

export class Editor {
  readonly code: MagicString

  constructor(source: string) {
    this.code = new MagicString(source)
  }

  /** A later edit goes around an earlier one. */
  wrap({ start, end }: Node, before: string, after: string): void {
    this.code.prependRight(start, before).appendLeft(end, after)
  }

  /** The space keeps the call from a keyword before it, and the inner brackets hold a comma operator together. */
  pass(node: Node, helper: keyof Support, ...more: unknown[]): void {
    this.wrap(node, ` ${SUPPORT}.${helper}((`, `)${more.map((value) => `, ${JSON.stringify(value)}`).join('')})`)
  }

  replaceOperator(left: Node, right: Node, operator: string, replacement: string): void {
    const at = operatorBetween(this.code.original, left, right)
    this.code.update(at, at + operator.length, replacement)
  }
}

/** A call around the object would end the short circuit of `a?.b.c`, and `super` is no value. */
export function canWrapObject({ object }: MemberExpression, ancestors: readonly AnyNode[]): boolean {
  const outside = ancestors.findLast(({ type }) => type !== 'MemberExpression' && type !== 'CallExpression')
  return object.type !== 'Super' && outside?.type !== 'ChainExpression'
}

export function isText(node: AnyNode): boolean {
  if (node.type === 'BinaryExpression') return node.operator === '+' && (isText(node.right) || isText(node.left))
  return textOf(node) !== undefined
}
