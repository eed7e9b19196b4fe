// `org.apache.avro.Schema`: a type as logic sees it.

import {
  type AvroType,
  branchesOf,
  describeType,
  type Field,
  fullName,
  namespaceOf,
  PRIMITIVES,
  simpleName,
} from '../../values/avro/types.ts'
import { canonicalForm, definitionOf } from '../../values/avro/write-schema.ts'
import { writeJson } from '../../values/json-values.ts'
import { JavaList } from '../collections/collections.ts'
import { toPlainValue } from '../values/from-json.ts'
import { addGetters, hashOfText, JavaException, JavaObject } from '../values/java-object.ts'

/** The parsed type behind a schema or a value, for our own code. A field's name cannot hide a symbol. */
export const TYPE: unique symbol = Symbol('type')

export function avroException(message: string): JavaException {
  return new JavaException('org.apache.avro.AvroRuntimeException', message)
}

class SchemaKind extends JavaObject {
  readonly #kind: string

  constructor(kind: string) {
    super()
    this.#kind = kind
    Object.freeze(this)
  }

  get className(): string {
    return 'org.apache.avro.Schema$Type'
  }

  getName(): string {
    return this.#kind
  }

  name(): string {
    return this.#kind.toUpperCase()
  }

  override toString(): string {
    return this.name()
  }
}

/** The constants of `Schema.Type`. */
export const SCHEMA_KINDS: Readonly<Record<string, JavaObject>> = Object.fromEntries(
  [...PRIMITIVES, 'record', 'enum', 'fixed', 'array', 'map', 'union'].map((kind) => [
    kind.toUpperCase(),
    new SchemaKind(kind),
  ]),
)

function textAttribute({ attributes }: AvroType | Field, name: unknown): string | null {
  const value = attributes[String(name)]
  return typeof value === 'string' ? value : null
}

export class SchemaObject extends JavaObject {
  readonly [TYPE]: AvroType

  constructor(type: AvroType) {
    super()
    this[TYPE] = type
  }

  get className(): string {
    return 'org.apache.avro.Schema'
  }

  get type(): unknown {
    return SCHEMA_KINDS[this[TYPE].kind.toUpperCase()]
  }

  get name(): string {
    return simpleName(this[TYPE])
  }

  get fullName(): string {
    return fullName(this[TYPE])
  }

  get namespace(): string | null {
    return namespaceOf(this.fullName) || null
  }

  get doc(): string | null {
    return this.getProp('doc')
  }

  get fields(): JavaList<FieldObject> {
    return new JavaList(typeOfKind(this, 'record').fields.map((field, index) => new FieldObject(field, index)))
  }

  get elementType(): SchemaObject {
    return new SchemaObject(typeOfKind(this, 'array').items)
  }

  get valueType(): SchemaObject {
    return new SchemaObject(typeOfKind(this, 'map').values)
  }

  get types(): JavaList<SchemaObject> {
    return new JavaList(typeOfKind(this, 'union').branches.map((branch) => new SchemaObject(branch)))
  }

  get enumSymbols(): JavaList<string> {
    return new JavaList(typeOfKind(this, 'enum').symbols)
  }

  get fixedSize(): number {
    return typeOfKind(this, 'fixed').size
  }

  getField(name: unknown): FieldObject | null {
    const { fields, indexOf } = typeOfKind(this, 'record')
    const index = indexOf.get(String(name))
    return index === undefined ? null : new FieldObject(fields[index] as Field, index)
  }

  getProp(name: unknown): string | null {
    return textAttribute(this[TYPE], name)
  }

  hasEnumSymbol(symbol: unknown): boolean {
    return typeOfKind(this, 'enum').symbols.includes(String(symbol))
  }

  isUnion(): boolean {
    return this[TYPE].kind === 'union'
  }

  isNullable(): boolean {
    return branchesOf(this[TYPE]).some(({ kind }) => kind === 'null')
  }

  override equals(other: unknown): boolean {
    return other instanceof SchemaObject && sameType(this[TYPE], other[TYPE])
  }

  override hashCode(): number {
    return hashOfText(this.fullName)
  }

  override toString(pretty = false): string {
    return writeJson(definitionOf(this[TYPE]), pretty ? { indent: '  ' } : {})
  }

  override toJSON(): unknown {
    return toPlainValue(definitionOf(this[TYPE]))
  }
}
addGetters(SchemaObject, ['type', 'name', 'fullName', 'namespace', 'doc'])
addGetters(SchemaObject, ['fields', 'elementType', 'valueType', 'types', 'enumSymbols', 'fixedSize'])

export function sameType(a: AvroType, b: AvroType): boolean {
  return a === b || canonicalForm(a) === canonicalForm(b)
}

/** The type behind a schema that logic passed. */
export function typeOfKind<K extends AvroType['kind']>(schema: unknown, kind: K): AvroType & { kind: K } {
  if (!(schema instanceof SchemaObject)) throw avroException(`expected the Schema of an Avro ${kind}`)
  const type = schema[TYPE]
  if (type.kind !== kind) throw avroException(`expected the Schema of an Avro ${kind}, not of ${describeType(type)}`)
  return type as AvroType & { kind: K }
}

class FieldObject extends JavaObject {
  readonly #field: Field
  readonly #position: number

  constructor(field: Field, position: number) {
    super()
    this.#field = field
    this.#position = position
  }

  get className(): string {
    return 'org.apache.avro.Schema$Field'
  }

  name(): string {
    return this.#field.name
  }

  pos(): number {
    return this.#position
  }

  schema(): SchemaObject {
    return new SchemaObject(this.#field.type)
  }

  doc(): string | null {
    return this.getProp('doc')
  }

  getProp(name: unknown): string | null {
    return textAttribute(this.#field, name)
  }

  hasDefaultValue(): boolean {
    return this.#field.attributes.default !== undefined
  }

  override toString(): string {
    return `${this.name()} type:${this.schema().type} pos:${this.#position}`
  }
}
