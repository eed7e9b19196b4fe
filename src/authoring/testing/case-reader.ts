// The pieces of a test file that name something in the policy. A name that is not there is an error.

import { readSchema, type Schema } from '../../config/schema-files.ts'
import type { LinkedAlbum } from '../../context/linked-album.ts'
import type { CompiledModel } from '../../engine/plan.ts'
import type { Position, Report } from '../../errors/diagnostics.ts'
import { messageOf } from '../../errors/errors.ts'
import { suggest } from '../../errors/suggest.ts'
import { BUILT_IN_TYPES } from '../../model/formats/policy-yaml/conventions.ts'
import { sentEventsOf } from '../../model/triggers.ts'
import { DECIMAL, fitsDouble, whyUnfit } from '../../text/decimals.ts'
import type { DocumentNode } from '../../text/document.ts'
import { isJsonObject, type Json, type JsonObject } from '../../text/json.ts'
import { ShapeReader, valueAt } from '../../text/shape.ts'
import type { EventType } from '../../values/events.ts'
import { decodeItem, encodeItem } from '../../values/item-codec.ts'
import { writeJson } from '../../values/json-values.ts'
import type { ValueType } from '../../values/value-type.ts'
import { albumNamed } from '../decision-record.ts'
import { STORED } from './cases.ts'

const SCHEMA = readSchema('policy-test') as Schema & { definitions: Record<string, Schema> }
/** The keys of each kind of mapping are those that editors are told of. */
export const keysOf = (kind: string): string[] => Object.keys((SCHEMA.definitions[kind] ?? SCHEMA).properties ?? {})

export class CaseReader extends ShapeReader {
  readonly model: CompiledModel
  /** The events that start a policy, and those that end one. */
  readonly triggers: readonly EventType[]
  readonly results: readonly EventType[]

  constructor(compiled: CompiledModel, report: Report) {
    super(report)
    this.model = compiled
    const { entries, events, model } = compiled
    const sent = sentEventsOf(model)
    this.triggers = [...entries.keys()]
    this.results = [...events.byId.values()].filter(({ name }) => sent.includes(name))
  }

  /** Returns false after reporting a name that is not known. */
  knows(noun: string, name: string, at: Position, known: readonly string[], owner = 'the policy'): boolean {
    if (!known.includes(name))
      this.report.error(`unknown-${noun}`, `${owner} has no ${noun} "${name}"`, at, suggest(name, known))
    return known.includes(name)
  }

  /** Undefined if the node is absent, or after reporting that it cannot be parsed. */
  parsed<T>(node: DocumentNode, parse: (text: string) => T | undefined, hint: string): T | undefined {
    const value = node.present ? parse(this.text(node)) : undefined
    if (node.present && value === undefined) this.wrong(node, `"${node.name}" cannot be "${this.text(node)}"`, hint)
    return value
  }

  integer(node: DocumentNode): number | undefined {
    const parse = (text: string) =>
      /^-?\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined
    return this.parsed(node, parse, 'write a whole number')
  }

  texts(node: DocumentNode): Record<string, string> | undefined {
    return node.present
      ? Object.fromEntries(this.members(node).map((member) => [member.name, this.text(member)]))
      : undefined
  }

  list(node: DocumentNode, hint: string): DocumentNode[] {
    if (Array.isArray(node.value) && node.value.length > 0) return node.items()
    if (node.present) this.wrong(node, `"${node.name}" must be a list with something in it`, hint)
    return []
  }

  /** An event is its fields, or `{ Name: fields }`. */
  event(node: DocumentNode, usual: readonly EventType[]): { name: string | undefined; fields: DocumentNode } {
    const { byName } = this.model.events
    const [only, second] = node.members()
    const isField = (name: string): boolean => usual.some(({ indexOf }) => indexOf.has(name))
    const mayBeName = only && !second && (typeof only.value === 'object' || !isField(only.name))
    if (mayBeName && byName.has(only.name)) {
      if (typeof only.value !== 'string') this.checkFields(only, [byName.get(only.name) as EventType])
      return { name: only.name, fields: only }
    }
    if (mayBeName && !isField(only.name) && /^[A-Z]/.test(only.name))
      this.knows('event', only.name, only.at, [...byName.keys()])
    else if (typeof node.value !== 'string') this.checkFields(node, usual)
    return { name: undefined, fields: node }
  }

  albums(node: DocumentNode): { node: DocumentNode; album: LinkedAlbum }[] {
    const names = this.model.model.albums.map(({ key }) => key.name)
    return this.members(node).flatMap((member) =>
      this.knows('album', member.name, member.at, names)
        ? { node: member, album: albumNamed(this.model, member.name) as LinkedAlbum }
        : [],
    )
  }

  /** YAML takes 1.10 and 007 for numbers, but where only text fits they are meant as they are written. */
  data(node: DocumentNode, type: ValueType | undefined): Json {
    if (node.numeral !== undefined && type?.schema.definition === BUILT_IN_TYPES.get('string')) return node.numeral
    if (this.model.events.isPlain) this.#checkNumbers(node)
    return node.toData()
  }

  /** A case must not pass with a rounded number, where an event that held it would be refused. */
  #checkNumbers(node: DocumentNode): void {
    const { value, numeral = '' } = node
    for (const child of Array.isArray(value) ? node.items() : node.members()) this.#checkNumbers(child)
    if (DECIMAL.test(numeral) && typeof node.toData() === 'number' && !fitsDouble(numeral))
      this.wrong(node, whyUnfit(numeral), 'to see such an event refused, give its JSON as text')
  }

  /** The members of a mapping, as the fields of the event of this name, or else of one of `usual`. */
  fields(node: DocumentNode, name: string | undefined, usual: readonly EventType[]): JsonObject {
    const fields = usual.flatMap((event) => (name === undefined || event.name === name ? event.fields : []))
    const typeOf = (member: DocumentNode): ValueType | undefined => {
      const types = new Set(fields.flatMap((field) => (field.name === member.name ? field.type : [])))
      return types.size === 1 ? [...types][0] : undefined
    }
    return Object.fromEntries(node.members().map((member) => [member.name, this.data(member, typeOf(member))]))
  }

  /** Text is taken as it stands, so that a case can hold an event that is broken. */
  json(node: DocumentNode, name: string | undefined, usual: readonly EventType[]): string {
    if (typeof node.value === 'string') return node.value
    try {
      return writeJson(isJsonObject(node.value) ? this.fields(node, name, usual) : (node.toData() ?? {}))
    } catch {
      this.wrong(node, 'an event cannot hold .nan or .inf', 'write a finite number')
      return '{}'
    }
  }

  /** The stored form of an item. */
  item(node: DocumentNode, { type, definition }: LinkedAlbum): string {
    try {
      const json = this.data(node, type)
      if (json === null) throw new Error('an item cannot be null')
      const stored = isJsonObject(json) ? json[STORED] : undefined
      return encodeItem(typeof stored === 'string' ? decodeItem(stored, type) : type.fromJson(json))
    } catch (error) {
      const message = `album "${definition.key.name}" cannot hold this: ${messageOf(error)}`
      this.report.error('bad-item', message, valueAt(node), `its items have the type ${type.schema.key.name}`)
      return 'null'
    }
  }

  checkFields(node: DocumentNode, types: readonly EventType[]): void {
    const known = types.flatMap(({ fields }) => fields.map(({ name }) => name))
    const owner =
      types.length === 0
        ? 'the policy sends no event, so it'
        : `event ${types.map(({ name }) => `"${name}"`).join(' or ')}`
    for (const { name, at } of this.members(node)) this.knows('field', name, at, known, owner)
  }
}
