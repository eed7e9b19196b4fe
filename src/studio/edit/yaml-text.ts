// Changes a YAML text by splicing it. Writing the document out again would keep its comments, but not its layout.
import {
  type Document,
  isAlias,
  isCollection,
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  type Node,
  parseDocument,
  stringify,
  type YAMLMap,
  type YAMLSeq,
} from 'yaml'
import { PdpaError } from '../../errors/errors.ts'

export type Path = readonly (string | number)[]
type Collection = YAMLMap | YAMLSeq

/** A name as YAML must spell it to read it as text. */
export const spelt = (name: string): string => stringify(name).trimEnd()

const byHand = (why: string): PdpaError => new PdpaError('bad-input', why, { hint: 'make this change in the text' })

export class YamlText {
  #text = ''
  #document!: Document

  constructor(text: string) {
    this.#take(text, 'the file is not valid YAML')
  }

  get text(): string {
    return this.#text
  }

  /** The keys of a mapping, or the indexes of a list. */
  keys(path: Path): (string | number)[] {
    const node = this.#node(path)
    if (isMap(node)) return node.items.map(({ key }) => String(key))
    return isSeq(node) ? [...node.items.keys()] : []
  }

  has(path: Path): boolean {
    return this.keys(path.slice(0, -1)).includes(path.at(-1) as string)
  }

  scalar(path: Path): string | undefined {
    const node = this.#node(path)
    return isScalar(node) && node.value !== '' ? String(node.value) : undefined
  }

  /** The paths of a list's items, or of the one value that stands in place of a list. */
  items(path: Path): Path[] {
    return this.scalar(path) === undefined ? this.keys(path).map((index) => [...path, index]) : [path]
  }

  /** Changes a value as it is written. */
  rewrite(path: Path, change: (source: string) => string): this {
    const node = this.#node(path)
    const [start, end] = [this.#startOf(node), this.#endOf(node)]
    return this.#splice(start, end, change(this.#text.slice(start, end)))
  }

  renameKey(path: Path, name: string): this {
    const item = this.#itemAt(path)
    const key = isPair(item) ? item.key : undefined
    return this.#splice(this.#startOf(key), this.#endOf(key), spelt(name))
  }

  /** Gives a key a value of one line. A new key follows `after`, or else all others. */
  set(path: Path, value: string, after?: string): this {
    const [parent, key] = [path.slice(0, -1), String(path.at(-1))]
    if (!this.has(path)) return this.add(parent, `${spelt(key)}: ${value}`, after)
    const [item, node] = [this.#itemAt(path), this.#node(path)]
    if (isScalar(node) ? node.value !== '' : isCollection(node) && node.flow) return this.rewrite(path, () => value)
    const colon = this.#text.indexOf(':', this.#endOf(isPair(item) ? item.key : item)) + 1
    return this.#splice(colon, isScalar(node) ? colon : this.#endOf(node), ` ${value}`)
  }

  /** Adds an entry of one line to a mapping or a list, in the style that it has. */
  add(path: Path, entry: string, after?: string): this {
    const collection = this.#node(path)
    if (!isCollection(collection)) return this.addBlock(path, entry)
    const anchor = collection.items[this.keys(path).indexOf(after ?? '')] ?? collection.items.at(-1)
    if (!collection.flow) return this.#addLines(collection, anchor, isSeq(collection) ? `- ${entry}` : entry)
    if (anchor === undefined) return this.rewrite(path, () => (isSeq(collection) ? `[${entry}]` : `{ ${entry} }`))
    return this.#splice(this.#endOf(anchor), this.#endOf(anchor), `, ${entry}`)
  }

  /** Adds an entry of several lines at the end. It is set apart by an empty line if the others are. */
  addBlock(path: Path, lines: string): this {
    const collection = this.#node(path)
    if (isCollection(collection) && collection.items.length > 0) {
      if (collection.flow) throw byHand(`"${path.at(-1)}" is written between brackets`)
      const last = collection.items.at(-1)
      const isSpaced = this.#text.slice(0, this.#lineStart(this.#startOf(last))).endsWith('\n\n')
      return this.#addLines(collection, last, isSpaced ? `\n${lines}` : lines)
    }
    if (!this.has(path)) this.add(path.slice(0, -1), `${path.at(-1)}:`)
    else if (isCollection(collection))
      this.#splice(this.#text.lastIndexOf(':', this.#startOf(collection)) + 1, this.#endOf(collection), '')
    const start = this.#startOf(this.#itemAt(path))
    const end = this.#lineEnd(start)
    return this.#splice(end, end, `\n${indented(lines, start - this.#lineStart(start) + 2)}`)
  }

  /** Comments on lines of their own above the entry are left, since they may be about others too. */
  remove(path: Path): this {
    if (!this.has(path)) return this
    const parent = path.slice(0, -1)
    const { items, flow } = this.#node(parent) as Collection
    if (items.length === 1 && parent.length > 0) return this.set(parent, typeof path.at(-1) === 'number' ? '[]' : '{}')
    const index = this.keys(parent).indexOf(path.at(-1) as string)
    const [start, end] = [this.#startOf(items[index]), this.#endOf(items[index])]
    if (flow && index === items.length - 1) return this.#splice(this.#endOf(items[index - 1]), end, '')
    if (flow) return this.#splice(start, this.#startOf(items[index + 1]), '')
    const [before, rest] = [this.#text.slice(0, this.#lineStart(start)), this.#text.slice(this.#lineEnd(end) + 1)]
    if (/(\n|:)\n$/.test(before) && rest.startsWith('\n')) return this.#take(before + rest.slice(1))
    return this.#take((rest === '' ? before.replace(/\n\n$/, '\n') : before) + rest)
  }

  #addLines(collection: Collection, anchor: unknown, lines: string): this {
    const first = this.#startOf(collection.items[0])
    const margin = this.#text.slice(this.#lineStart(first)).search(/\S/)
    const end = this.#lineEnd(this.#endOf(anchor))
    return this.#splice(end, end, `\n${indented(lines, margin)}`)
  }

  #itemAt(path: Path): unknown {
    const parent = this.#node(path.slice(0, -1))
    return isCollection(parent) ? parent.items[this.keys(path.slice(0, -1)).indexOf(path.at(-1) as string)] : undefined
  }

  #node(path: Path): Node | undefined {
    const item = path.length === 0 ? this.#document.contents : this.#itemAt(path)
    const node = isPair(item) ? item.value : item
    if (isAlias(node)) throw byHand(`"${path.join('.')}" is an alias, so a change there would change other places`)
    return isNode(node) ? node : undefined
  }

  #startOf(item: unknown): number {
    const node = isPair(item) ? item.key : item
    if (!isNode(node) || !node.range) throw byHand('that is not in this file')
    return node.range[0]
  }

  /** Where its last character is, whatever comments and empty lines follow. */
  #endOf(item: unknown): number {
    if (isPair(item)) return this.#endOf(item.value ?? item.key)
    if (isCollection(item) && !item.flow) return this.#endOf(item.items.at(-1))
    return this.#text.slice(0, isNode(item) ? item.range?.[1] : this.#startOf(item)).trimEnd().length
  }

  #lineStart(offset: number): number {
    return this.#text.lastIndexOf('\n', offset - 1) + 1
  }

  #lineEnd(offset: number): number {
    return `${this.#text}\n`.indexOf('\n', offset)
  }

  #splice(start: number, end: number, text: string): this {
    return this.#take(this.#text.slice(0, start) + text + this.#text.slice(end))
  }

  #take(text: string, problem = 'the change does not fit the way that this part is written'): this {
    // With this schema every scalar is text, so a state named 1 or true is found by its name.
    const document = parseDocument(text, { schema: 'failsafe' })
    if (document.errors.length > 0) throw byHand(`${problem}: ${document.errors[0]?.message.split(':\n')[0]}`)
    this.#text = text
    this.#document = document
    return this
  }
}

/** With the flag "m", a line would also start after a U+2028 in an event's text. */
const indented = (lines: string, margin: number): string => lines.replace(/(?<=^|\n)(?=[^\n])/g, ' '.repeat(margin))
