// A value as its writer wrote it, and how a reader with another schema sees it.
import { type Json, setMember } from '../../text/json.ts'
import { restoreName } from '../../values/avro/names.ts'
import { type AvroType, branchesOf, fullName, type RecordType } from '../../values/avro/types.ts'
import { ownMember } from '../events.ts'

export type Datum = null | boolean | number | bigint | string | Buffer | Branch | Datum[] | DatumObject
export type DatumObject = { [name: string]: Datum }

/** A value of a union in which its shape may not tell the branch. */
export class Branch {
  readonly name: string
  readonly value: Datum

  constructor(name: string, value: Datum) {
    this.name = name
    this.value = value
  }
}

/** The type of a field whose values Avro has no type for, such as a Java map of anything. */
export const JSON_TEXT: AvroType = { kind: 'string', attributes: { logicalType: 'json' } }

export const holdsJson = ({ kind, attributes }: AvroType): boolean =>
  kind === 'string' && attributes.logicalType === 'json'

export function isDatumObject(datum: Datum): datum is DatumObject {
  return typeof datum === 'object' && datum !== null && Object.getPrototypeOf(datum) === Object.prototype
}

/** Avro's schema resolution. What does not fit is left as it is, for the event's field to refuse. */
export function resolve(datum: Datum, reader: AvroType): Datum {
  if (datum instanceof Branch) {
    const branch = branchesOf(reader).find((candidate) => fullName(candidate) === datum.name)
    const value = resolve(datum.value, branch ?? reader)
    return branch && reader.kind === 'union' ? new Branch(datum.name, value) : value
  }
  if (holdsJson(reader)) return datum
  switch (reader.kind) {
    case 'union': {
      const [only, other] = reader.branches.filter(({ kind }) => kind !== 'null')
      return only && !other ? resolve(datum, only) : datum
    }
    case 'string':
      return Buffer.isBuffer(datum) ? datum.toString() : datum
    case 'bytes':
      return typeof datum === 'string' ? Buffer.from(datum) : datum
    case 'enum':
      return typeof datum === 'string' && !reader.symbols.includes(datum) ? (reader.attributes.default ?? datum) : datum
    case 'array':
      return Array.isArray(datum) ? datum.map((item) => resolve(item, reader.items)) : datum
    case 'map':
      return isDatumObject(datum) ? mapMembers(datum, (member) => resolve(member, reader.values)) : datum
    case 'record':
      return isDatumObject(datum) ? resolveRecord(datum, reader) : datum
    default:
      return datum
  }
}

function resolveRecord(written: DatumObject, reader: RecordType): DatumObject {
  const record: DatumObject = {}
  for (const { name, type, attributes } of reader.fields) {
    const spellings = [name, ...(Array.isArray(attributes.aliases) ? attributes.aliases : [])]
    const found = spellings
      .map((spelling) => ownMember(written, restoreName(String(spelling))))
      .find((member) => member !== undefined)
    const value = found === undefined ? attributes.default : resolve(found, type)
    if (value !== undefined) setMember(record, restoreName(name), value)
  }
  return record
}

/** `tagged` gives Avro's JSON, which names a union's branch. Bytes become Latin-1 text either way. */
export function toJson(datum: Datum, tagged: boolean): Json {
  if (typeof datum !== 'object' || datum === null) return datum
  if (Buffer.isBuffer(datum)) return datum.toString('latin1')
  if (Array.isArray(datum)) return datum.map((item) => toJson(item, tagged))
  if (!(datum instanceof Branch)) return mapMembers(datum, (member) => toJson(member, tagged))
  const value = toJson(datum.value, tagged)
  return tagged ? { [datum.name]: value } : value
}

function mapMembers<T>(object: DatumObject, convert: (member: Datum) => T): Record<string, T> {
  return Object.fromEntries(Object.entries(object).map(([name, member]) => [name, convert(member)]))
}
