import { fatal, type Position, type Report, type Severity } from '../errors/diagnostics.ts'
import { isJsonObject, type Json, JsonSyntaxError, type OnMember, parseLenientJson, setMember } from './json.ts'
import { createLocator } from './positions.ts'
import { type OnScalar, parseYaml, type Spelling } from './yaml.ts'

/** Where each member of each object or array of a document stands. */
export type Places = WeakMap<object, Map<string | number, Position>>

/** By the place of the member that holds the scalar. */
const spellings = new WeakMap<Position, Spelling>()

/** By the place of the member that holds a number of a JSON document. */
const numerals = new WeakMap<Position, string>()

/** By the place of a member whose key its object has had before. YAML refuses that itself, and in JSON the last wins. */
const earlierPlaces = new WeakMap<Position, Position>()

/** A value to build. The nodes in it keep their places, and whatever is absent is left out. */
export type Draft = Json | undefined | DocumentNode | readonly Draft[] | { readonly [name: string]: Draft }

/** A value in a document, with its place. A member that is absent has no value, and stands where its parent does. */
export class DocumentNode {
  readonly value: Json | undefined
  readonly at: Position
  /** The member's name, or that of the array which holds it. */
  readonly name: string
  readonly #places: Places

  constructor(value: Json | undefined, at: Position, name: string, places: Places) {
    this.value = value
    this.at = at
    this.name = name
    this.#places = places
  }

  get present(): boolean {
    return this.value !== undefined && this.value !== null
  }

  /** Only a scalar of a YAML document has one. */
  get spelling(): Spelling | undefined {
    return this.present && typeof this.value !== 'object' ? spellings.get(this.at) : undefined
  }

  /** How a number is written, in JSON as in YAML. Undefined for any other value. */
  get numeral(): string | undefined {
    const isNumber = typeof this.value === 'number' || typeof this.value === 'bigint'
    if (isNumber) return numerals.get(this.at) ?? String(this.value)
    return this.spelling?.number === undefined ? undefined : String(this.value)
  }

  /** The value as data. Unlike in `value`, a number that YAML spells 1.10 or 1e3 is a number. */
  toData(): Json {
    if (Array.isArray(this.value)) return this.items().map((item) => item.toData())
    if (!isJsonObject(this.value)) return this.spelling?.number ?? this.value ?? null
    return Object.fromEntries(this.members().map((member) => [member.name, member.toData()]))
  }

  get(...path: readonly (string | number)[]): DocumentNode {
    return path.reduce<DocumentNode>((node, key) => node.#child(key), this)
  }

  /** An array's elements. A single value counts as a list of one, as it does in XML. */
  items(): DocumentNode[] {
    if (Array.isArray(this.value)) return this.value.map((_, index) => this.#child(index))
    return this.present ? [this] : []
  }

  members(): DocumentNode[] {
    return isJsonObject(this.value) ? Object.keys(this.value).map((name) => this.#child(name)) : []
  }

  /** Gives this object a member that stands at `at`, and returns it. */
  set(name: string, value: Json, at: Position): DocumentNode {
    const object = Object(this.value)
    setMember(object, name, value)
    this.#places.set(object, (this.#places.get(object) ?? new Map()).set(name, at))
    return this.#child(name)
  }

  /** A node with another value, which stands in this one's place. */
  derive(draft: Draft): DocumentNode {
    if (draft instanceof DocumentNode) return draft
    if (typeof draft !== 'object' || draft === null) return new DocumentNode(draft, this.at, this.name, this.#places)
    const isList = Array.isArray(draft)
    const members = Object.entries(draft)
      .map(([name, member]) => [name, this.derive(member)] as const)
      .filter(([, { present }]) => present)
    const values = members.map(([name, { value = null }]) => [name, value] as const)
    const value = isList ? values.map(([, item]) => item) : Object.fromEntries(values)
    this.#places.set(value, new Map(members.map(([name, { at }], index) => [isList ? index : name, at])))
    return new DocumentNode(value, this.at, this.name, this.#places)
  }

  or(fallback: Draft): DocumentNode {
    return this.present ? this : this.derive(fallback)
  }

  #child(key: string | number): DocumentNode {
    const name = typeof key === 'string' && !Array.isArray(this.value) ? key : this.name
    const parent = this.value
    if (typeof parent !== 'object' || parent === null || !Object.hasOwn(parent, key)) {
      return new DocumentNode(undefined, this.at, name, this.#places)
    }
    const at = this.#places.get(parent)?.get(Array.isArray(parent) ? Number(key) : key) ?? this.at
    return new DocumentNode(Reflect.get(parent, key), at, name, this.#places)
  }
}

const STARTS_AS_JSON = /^(?:\s|#[^\n]*\n)*(?:[{[]|\/[/*])/

/** Reads JSON or YAML; the content decides. Throws a positioned error for broken syntax. */
export function parseDocument(text: string, file: string): DocumentNode {
  const locate = createLocator(text, file)
  if (text.trimStart().startsWith('```'))
    throw fatal('yaml-syntax', 'the text is inside a Markdown code fence', locate(0), 'remove the lines with ```')
  const isJson = STARTS_AS_JSON.test(text)
  const places: Places = new WeakMap()
  let latest = locate(0)
  const onNumber = (numeral: string): void => void numerals.set(latest, numeral)
  const onMember: OnMember = (parent, key, offset) => {
    const [at, earlier] = [locate(offset), isJson ? places.get(parent)?.get(key) : undefined]
    if (earlier) earlierPlaces.set(at, earlier)
    latest = at
    places.set(parent, (places.get(parent) ?? new Map()).set(key, at))
  }
  const onScalar: OnScalar = (parent, key, spelling) => {
    const at = places.get(parent)?.get(key)
    if (at) spellings.set(at, spelling)
  }
  try {
    const value = isJson ? parseLenientJson(text, { onMember, onNumber }) : parseYaml(text, locate, onMember, onScalar)
    return new DocumentNode(value, locate(0), 'the file', places)
  } catch (error) {
    if (!(error instanceof JsonSyntaxError)) throw error
    throw fatal('json-syntax', error.message, locate(error.offset), error.hint ?? 'the file must be JSON or YAML')
  }
}

export function reportRepeatedKeys(node: DocumentNode, severity: Severity, report: Report): void {
  for (const child of Array.isArray(node.value) ? node.items() : node.members()) {
    const earlier = earlierPlaces.get(child.at)
    const message = `"${child.name}" is given twice, and this one replaces that of line ${earlier?.line}`
    if (earlier) report.add({ severity, code: 'repeated-key', message, at: child.at, hint: 'rename or remove one' })
    reportRepeatedKeys(child, severity, report)
  }
}
