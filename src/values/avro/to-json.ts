// A datum as JSON. Bytes are text with one character for each, and decimals, UUIDs and durations are what logic sees.
import type { Json } from '../../text/json.ts'
import { type Builder, build, type Datum, labelsOf } from './datum.ts'
import { logicalTypeOf } from './logical.ts'
import { objectOf } from './to-plain.ts'
import type { AvroType } from './types.ts'
import { marked, tagOf } from './unions.ts'

/** The shortest decimal that stands for the float, so that 1.1 stays 1.1 in a double. */
function shortest(float: number): number {
  for (let digits = 1; digits <= 9 && float !== 0; digits++) {
    const candidate = Number(float.toPrecision(digits))
    if (Math.fround(candidate) === float) return candidate
  }
  return float
}

const UNMARKED: Builder<unknown> = {
  leaf(value, type) {
    const logical = logicalTypeOf(type)
    if (logical) return logical.toPlain(value)
    if (type.kind === 'float') return shortest(value as number)
    return Buffer.isBuffer(value) ? value.toString('latin1') : value
  },
  array: (items) => items,
  map: objectOf,
  record: (members, type) => objectOf(labelsOf(type).map((label, index) => [label, members[index]])),
  branch: (value) => value,
}
const MARKED: Builder<unknown> = { ...UNMARKED, branch: marked }

/** With `marks`, a union's value shows its branch as it does to logic. */
export const jsonOf = (type: AvroType, datum: Datum, marks: boolean): Json =>
  build(marks ? MARKED : UNMARKED, type, datum) as Json

const quote = JSON.stringify

function fractionText(value: number): string {
  if (!Number.isFinite(value)) return `"${value}"`
  return Object.is(value, -0) ? '-0.0' : String(value).replace(/^-?\d+$/, '$&.0')
}

const TEXT: Builder<string> = {
  leaf(value, type) {
    if (type.kind === 'float' || type.kind === 'double') return fractionText(value as number)
    return typeof value === 'bigint' ? String(value) : quote(UNMARKED.leaf(value, type))
  },
  array: (items) => `[${items}]`,
  map: (entries) => `{${entries.map(([key, member]) => `${quote(key)}:${member}`)}}`,
  record: (members, type) => `{${labelsOf(type).map((label, index) => `${quote(label)}:${members[index]}`)}}`,
  branch: (value, branch) => `{${quote(tagOf(branch))}:${value}}`,
}

/** Tags every union's value, as Avro's JSON does. */
export const jsonTextOf = (type: AvroType, datum: Datum): string => build(TEXT, type, datum)
