// Reads documents in our own formats, in which a key that is not known is a mistake and never ignored.
import type { Position, Report } from '../errors/diagnostics.ts'
import { nearest, suggest } from '../errors/suggest.ts'
import type { DocumentNode } from './document.ts'
import { isJsonObject } from './json.ts'

/** Where a value is written, as against its key. */
export const valueAt = (node: DocumentNode): Position => node.spelling?.at ?? node.at

export class ShapeReader {
  readonly report: Report

  constructor(report: Report) {
    this.report = report
  }

  /** The members of a mapping, in the order of the text. A key with nothing after it holds an empty mapping. */
  members(node: DocumentNode, subject = `"${node.name}"`): DocumentNode[] {
    if (node.present && !isJsonObject(node.value)) {
      this.wrong(node, `${subject} must be a mapping`, 'write one "key: value" on each line below it, indented')
    }
    // An object lists the keys that look like numbers first.
    return node.members().sort(({ at: a }, { at: b }) => a.line - b.line || a.column - b.column)
  }

  /** Checks that a mapping has only these keys. */
  keys(node: DocumentNode, subject: string, known: readonly string[]): void {
    for (const { name, at } of this.members(node, subject)) {
      if (!known.includes(name))
        this.report.error('unknown-key', `${subject} has no key "${name}"`, at, suggest(name, known))
    }
  }

  /** Reports a key that is missing, unless a slip for it is there, which `keys` reports. */
  require(node: DocumentNode, subject: string, key: string, hint: string): DocumentNode {
    const member = node.get(key)
    const others = node.members().flatMap(({ name }) => (name === key ? [] : name))
    const explained = (node.present && !isJsonObject(node.value)) || nearest(key, others) !== undefined
    if (!member.present && !(explained && this.report.failed)) {
      this.report.error('missing-key', `${subject} lacks "${key}"`, member.at, hint)
    }
    return member
  }

  /** Any scalar counts as text. */
  text(node: DocumentNode, fallback = ''): string {
    if (typeof node.value !== 'object' && node.present) return String(node.value)
    if (node.present) this.wrong(node, `"${node.name}" must be text`, 'put it in quotes, or in a block after "|"')
    return fallback
  }

  boolean(node: DocumentNode, fallback: boolean): boolean {
    if (typeof node.value === 'boolean') return node.value
    if (node.present) this.wrong(node, `"${node.name}" must be a boolean`, 'write true or false')
    return fallback
  }

  /** Which of these keys a mapping has. Reports it if there are several. */
  oneOf<K extends string>(node: DocumentNode, subject: string, keys: readonly K[]): K | undefined {
    const [first, second] = keys.filter((key) => node.get(key).present)
    if (second !== undefined) {
      this.report.error(
        'conflicting-keys',
        `${subject} has both "${first}" and "${second}"`,
        node.get(second).at,
        'keep one',
      )
    }
    return first
  }

  wrong(node: DocumentNode, message: string, hint: string): void {
    this.report.error('wrong-type', message, valueAt(node), hint)
  }
}
