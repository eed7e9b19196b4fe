// The checks for a string of Avro's that is compared with text, or a map of Avro's that is asked for text.
import type { Expression } from '../syntax/tree.ts'
import { type Code, helper, quote } from './code.ts'

/** True if the expression only reads, so that it can be evaluated again. */
export function isPath(node: Expression): boolean {
  const isKey = (key: Expression | undefined): boolean => ['name', 'literal', 'number'].includes(key?.kind ?? '')
  switch (node.kind) {
    case 'name':
      return true
    case 'property':
      return !node.nullSafe && isFields(node.target)
    case 'index':
      return isKey(node.key) && isPath(node.target)
    case 'call':
      return node.name === 'get' && !node.nullSafe && isKey(node.args[0]) && !!node.target && isPath(node.target)
    default:
      return false
  }
}

/** The executor's maps of fields, which are never Avro's. */
export const isFields = (node: Expression): boolean => node.kind === 'name' && /^(?:inF|outF|f)ields$/.test(node.name)

/** A test of two values for equality, which is refused if it holds between a `Utf8` and text. */
export function unlessUtf8(test: string, a: Code, b: Code): string {
  const member = (a.type === 'string' && b.member) || (b.type === 'string' && a.member)
  return member ? `(${test} && ${helper('checkNoUtf8', member.holder, quote(member.name))})` : test
}
