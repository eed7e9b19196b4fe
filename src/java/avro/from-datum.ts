// A datum as Avro's JSON, from which APEX's values are made. APEX knows no logical types.
import type { Json } from '../../text/json.ts'
import { type Builder, labelsOf } from '../../values/avro/datum.ts'
import { objectOf } from '../../values/avro/to-plain.ts'
import { tagOf } from '../../values/avro/unions.ts'

export const AVRO_JSON: Builder<Json> = {
  leaf: (value) => (Buffer.isBuffer(value) ? value.toString('latin1') : value),
  array: (items) => items,
  map: (entries) => objectOf(entries) as Json,
  record: (members, type) => objectOf(labelsOf(type).map((label, index) => [label, members[index]])) as Json,
  branch: (value, branch) => ({ [tagOf(branch)]: value }),
}
