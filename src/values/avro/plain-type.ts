// Schemas of the flavour "Avro", in a model whose logic is all ECMASCRIPT.
import type { Schema } from '../../model/model.ts'
import type { Json } from '../../text/json.ts'
import { BadValue } from '../bad-value.ts'
import { encodeItem, STORED_FORM } from '../item-codec.ts'
import type { ValueType } from '../value-type.ts'
import { build, type Datum, onlyBranch } from './datum.ts'
import { datumOf } from './from-plain.ts'
import { plainOfStored } from './from-stored.ts'
import { parseAvro } from './parse.ts'
import { resolve } from './resolve.ts'
import { STORED } from './stored.ts'
import { jsonTextOf } from './to-json.ts'
import { PLAIN, placed } from './to-plain.ts'
import type { AvroType } from './types.ts'

/** Logic only ever gets copies of these, so they can be shared. */
abstract class AvroValue {
  abstract [STORED_FORM](): Json
  abstract build(): unknown

  toJSON(): unknown {
    return placed(this.build(), undefined)
  }

  /** For a record's key. */
  toString(): string {
    const plain = this.toJSON()
    return typeof plain === 'object'
      ? JSON.stringify(plain, (_, each) => (typeof each === 'bigint' ? String(each) : each))
      : String(plain)
  }
}

class Checked extends AvroValue {
  readonly type: AvroType
  readonly datum: Datum

  constructor(type: AvroType, datum: Datum) {
    super()
    this.type = type
    this.datum = datum
  }

  [STORED_FORM](): Json {
    return build(STORED, this.type, this.datum)
  }

  build(): unknown {
    return build(PLAIN, this.type, this.datum)
  }
}

/** An item stays as it was stored until logic changes it, whether or not it fits today's type. */
class Item extends AvroValue {
  readonly #type: AvroType
  readonly #stored: Json

  constructor(type: AvroType, stored: Json) {
    super()
    this.#type = type
    this.#stored = stored
  }

  [STORED_FORM](): Json {
    return this.#stored
  }

  build(): unknown {
    return plainOfStored(this.#stored, this.#type)
  }
}

const BARE_KINDS = ['boolean', 'int', 'long', 'float', 'double', 'string']

/** What logic sees of a value of the type, in whatever form it is held. */
export function plainValueOf(type: AvroType, value: unknown, field?: string): unknown {
  const held = value instanceof AvroValue ? value : new Item(type, JSON.parse(encodeItem(value)))
  return placed(held.build(), field)
}

export function compilePlainAvroSchema(schema: Schema): ValueType {
  const type = parseAvro(schema.definition)
  // Such a datum is what logic sees and what is stored, so it needs nothing around it.
  const isBare = BARE_KINDS.includes(((type.kind === 'union' && onlyBranch(type)) || type).kind)
  const fromDatum = (datum: Datum): unknown => (isBare || datum === null ? datum : new Checked(type, datum))
  const toPlain = (value: unknown, field?: string): unknown =>
    isBare && typeof value !== 'object' ? value : plainValueOf(type, value, field)
  const toDatum = (value: unknown): Datum =>
    value instanceof Checked ? resolve(value.datum, value.type, type) : datumOf(type, toPlain(value), 'logic')

  return {
    schema,
    avro: { type, fromDatum, toDatum },
    fromJson: (json) => fromDatum(datumOf(type, json, 'json')),
    toJson: (value) => jsonTextOf(type, toDatum(value)),
    fromPlain: (value, field) => fromDatum(datumOf(type, value, 'logic', field)),
    toPlain,
    coerce: (value) => (value instanceof Checked && value.type === type ? value : fromDatum(toDatum(value))),
    readItem: (stored) => (typeof stored === 'object' || !isBare ? new Item(type, stored) : stored),
    create() {
      throw new BadValue('ECMASCRIPT logic makes its own values')
    },
  }
}
