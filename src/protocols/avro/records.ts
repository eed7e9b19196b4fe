// An Avro value as the members of an event.
import { setMember } from '../../text/json.ts'
import { Branch, type Datum, labelsOf } from '../../values/avro/datum.ts'
import { restoreName } from '../../values/avro/names.ts'
import { counterpart, positionIn, resolve } from '../../values/avro/resolve.ts'
import type { AvroType, MapType, RecordType } from '../../values/avro/types.ts'
import type { EventType, FieldType } from '../../values/events.ts'
import { oncePer } from '../../values/memo.ts'
import { readFields } from '../events.ts'
import { checkPojoField } from '../json/decode.ts'
import { fieldReader } from './fields.ts'

export type EventShape = RecordType | MapType

/** A field that the writer lacks, and that has no default, is absent. The event says whether it may be. */
const narrowed = oncePer((reader: RecordType) =>
  oncePer((writer: RecordType): RecordType => {
    const fields = reader.fields.filter(
      (field) => field.attributes.default !== undefined || positionIn(writer, field) !== undefined,
    )
    return { ...reader, fields, indexOf: new Map(fields.map(({ name }, index) => [name, index])) }
  }),
)

/** A value as the handler's own schema sees it. Neither `writer` nor the type that is returned is a union. */
export function resolveEvent(datum: Datum, writer: AvroType, reader: AvroType): [AvroType, Datum] {
  const branch = counterpart(writer, reader)
  // The reader has no word on a record that it does not name, so the event's fields take it as it is.
  if (!branch || branch === writer) return [writer, datum]
  const target = branch.kind === 'record' && writer.kind === 'record' ? narrowed(branch)(writer) : branch
  return [target, resolve(datum, writer, target)]
}

/** Enough of each member for it to serve as a header. */
export function membersOf(type: EventShape, datum: Datum): Record<string, unknown> {
  const members: Record<string, unknown> = {}
  const add = (member: Datum, name: string): void =>
    setMember<unknown>(members, name, member instanceof Branch ? member.value : member)
  if (type.kind === 'map') (datum as Map<string, Datum>).forEach(add)
  else for (const [index, label] of labelsOf(type).entries()) add((datum as Datum[])[index] as Datum, label)
  return members
}

interface Source {
  find(datum: Datum): Datum | undefined
  readonly read: (member: Datum) => unknown
}

function sourceOf({ name, type }: FieldType, shape: EventShape): Source | undefined {
  if (shape.kind === 'map')
    return { find: (map) => (map as Map<string, Datum>).get(name), read: fieldReader(type, shape.values) }
  const index = labelsOf(shape).indexOf(restoreName(name))
  const field = shape.fields[index]
  return field && { find: (record) => (record as Datum[])[index], read: fieldReader(type, field.type) }
}

export function valuesReader(event: EventType, shape: EventShape): (datum: Datum) => unknown[] {
  const sources = event.fields.map((field) => sourceOf(field, shape))
  return (datum) =>
    readFields(
      event,
      (_, index) => sources[index]?.find(datum),
      (member, _, index) => sources[index]?.read(member),
    )
}

/** For an event whose one field is the whole value. */
export function pojoReader(event: EventType, type: AvroType, pojoField: string): (datum: Datum) => unknown[] {
  checkPojoField(event, pojoField)
  const read = fieldReader((event.fields[0] as FieldType).type, type)
  return (datum) => readFields(event, () => datum, read)
}
