// Avro values in albums. Each names its type as NAME#FINGERPRINT, and spells out its own contents:
//
//   ["org.apache.avro.generic.GenericData$Record", {"@": "net.Alarm#h3Tq0c9X", "host": "a", "count": null}]
//
// The name alone will not do, since real models give one name to several records, and the whole schema would
// outweigh most values. A process that lacks the type still has every name and value, and writes them back unchanged.
import { type AvroType, typesIn } from '../../values/avro/types.ts'
import { storedReference } from '../../values/avro/write-schema.ts'
import { defineStoredForm } from '../../values/item-codec.ts'
import {
  Bytes,
  bytesOfText,
  EnumSymbol,
  GENERIC_DATA,
  GenericArray,
  GenericFixed,
  GenericRecord,
  withoutClass,
} from './generic.ts'
import { TYPE } from './schema-object.ts'
import '../values/stored-forms.ts'

/** No field can have this name. */
type Stored<T> = { readonly '@': string } & T

const MAX_KNOWN_TYPES = 10_000
const UNKNOWN: AvroType = { kind: 'union', branches: [], attributes: {} }

const known = new Map<string, AvroType>()
/** Of the types that were made up for values whose own is not known. */
const references = new WeakMap<AvroType, string>()

const referenceTo = (type: AvroType): string => references.get(type) ?? storedReference(type)

/** Lets stored values find their way back to a model's types. */
export function rememberTypes(root: AvroType): void {
  for (const type of typesIn(root)) {
    if (!('name' in type) && type.kind !== 'array') continue
    // Deleted first, so that the types of the models longest gone are the ones to make room.
    known.delete(referenceTo(type))
    known.set(referenceTo(type), type)
    if (known.size > MAX_KNOWN_TYPES) known.delete(known.keys().next().value as string)
  }
}

/** The type that a reference names, or else as much of it as the stored value shows. */
function typeAt<T extends AvroType>(reference: string, infer: (name: string) => T): T {
  const found = known.get(reference)
  if (found) return found as T
  const inferred = infer(reference.slice(0, reference.lastIndexOf('#')))
  references.set(inferred, reference)
  return inferred
}

defineStoredForm<GenericRecord, Stored<Record<string, unknown>>>(`${GENERIC_DATA}$Record`, {
  save: (record) => ({ '@': referenceTo(record[TYPE]), ...record.toJSON() }),
  load(stored) {
    const type = typeAt(stored['@'], (name) => {
      const names = Object.keys(stored).filter((key) => key !== '@')
      const fields = names.map((name) => ({ name, type: UNKNOWN, attributes: {} }))
      return {
        kind: 'record',
        name,
        fields,
        indexOf: new Map(names.map((name, index) => [name, index])),
        attributes: {},
      }
    })
    return new GenericRecord(
      type,
      type.fields.map(({ name }) => stored[name] ?? null),
    )
  },
})

defineStoredForm<GenericArray, Stored<{ items: unknown[] }>>(`${GENERIC_DATA}$Array`, {
  save: (array) => ({
    '@': referenceTo(array[TYPE]),
    items: array.toArray().map((item) => withoutClass(array[TYPE].items, item)),
  }),
  load({ '@': reference, items }) {
    const type = typeAt(reference, () => ({ kind: 'array', items: UNKNOWN, attributes: {} }))
    return new GenericArray(type, items)
  },
})

defineStoredForm<EnumSymbol, Stored<{ symbol: string }>>(`${GENERIC_DATA}$EnumSymbol`, {
  save: (symbol) => ({ '@': referenceTo(symbol[TYPE]), symbol: symbol.toString() }),
  load({ '@': reference, symbol }) {
    const type = typeAt(reference, (name) => ({ kind: 'enum', name, symbols: [symbol], attributes: {} }))
    return new EnumSymbol(type, symbol)
  },
})

defineStoredForm<GenericFixed, Stored<{ bytes: string }>>(`${GENERIC_DATA}$Fixed`, {
  save: (fixed) => ({ '@': referenceTo(fixed[TYPE]), bytes: fixed.toJSON() }),
  load({ '@': reference, bytes }) {
    const type = typeAt(reference, (name) => ({ kind: 'fixed', name, size: bytes.length, attributes: {} }))
    return new GenericFixed(type, bytesOfText(bytes))
  },
})

defineStoredForm<Bytes, string>('java.nio.ByteBuffer', {
  save: (bytes) => bytes.toJSON(),
  load: (text) => new Bytes(bytesOfText(text)),
})
