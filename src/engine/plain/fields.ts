// An event's fields as an ordinary object, with a property for each.
import { badValue, messageOf } from '../../errors/errors.ts'
import type { FieldTable, FieldType, PolicyEvent } from '../../values/events.ts'
import { unknownField } from '../../values/events.ts'
import { oncePer } from '../../values/memo.ts'
import { isNative } from '../../values/native.ts'
import { kindOfType, misfit, toPlain } from '../../values/plain.ts'

export type Fields = Record<string, unknown>

interface Shape {
  create(values: readonly unknown[]): Fields
  store(fields: Fields, values: unknown[]): void
}

const shapeOf = oncePer(generateShape)

export function plainFields(table: FieldTable, values: readonly unknown[]): Fields {
  return shapeOf(table).create(values)
}

let latest: { readonly event: PolicyEvent; readonly fields: Readonly<Fields> } | undefined

/** Freezing is slow, so a state's selection and its task share their `inFields`, if nothing in them can be changed. */
export function frozenFields(event: PolicyEvent, isWantedAgain = false): Readonly<Fields> {
  if (latest?.event === event) return latest.fields
  const fields = Object.freeze(plainFields(event.type, event.values))
  if (isWantedAgain && event.type.fields.every(({ type }) => type.native)) latest = { event, fields }
  return fields
}

/** Takes over what logic left in the object that `plainFields` gave for these values. */
export function storeFields(fields: Fields, table: FieldTable, values: unknown[]): void {
  shapeOf(table).store(fields, values)
}

/** A class for each table makes a field as fast as any property. Names enter the code only as JSON strings. */
function generateShape(table: FieldTable): Shape {
  const parts = table.fields.map(({ name, type }, index) => {
    const [key, kind, value] = [JSON.stringify(name), JSON.stringify(type.native), `values[${index}]`]
    // A computed name is slower to define, but a class cannot spell this one in any other way.
    const declared = name === 'constructor' ? `[${key}]` : key
    return {
      declare: `${declared} = null;`,
      load: `value = ${value}; this[${key}] = value === null || isNative(${kind}, value) ? value : toPlain(value, types[${index}], ${key});`,
      store: `value = fields[${key}]; ${value} = value === null || isNative(${kind}, value) ? value : checks[${index}](value);`,
    }
  })
  const code = `
    class Fields {
      ${parts.map(({ declare }) => declare).join('')}
      constructor(values) {
        let value;
        ${parts.map(({ load }) => load).join('')}
      }
    }
    Object.setPrototypeOf(Fields.prototype, methods);
    return {
      create: (values) => new Fields(values),
      store(fields, values) {
        let value;
        ${parts.map(({ store }) => store).join('')}
      },
    }`
  const types = table.fields.map(({ type }) => type)
  const scope = { methods: baseFor(table).prototype, isNative, toPlain, types, checks: checksOf(table) }
  return new Function(...Object.keys(scope), code)(...Object.values(scope))
}

/** For each field, what checks and converts a plain value. */
export const checksOf = oncePer((table: FieldTable) => table.fields.map(checkFor))

function checkFor({ name, type }: FieldType): (value: unknown) => unknown {
  const kind = kindOfType(type)
  return (value) => {
    if (value === null || value === undefined) return null
    if (kind && !kind.fits(value)) throw misfit(`field "${name}"`, kind, value)
    try {
      return type.fromPlain ? type.fromPlain(value, name) : value
    } catch (error) {
      throw badValue(`field "${name}": ${messageOf(error)}`)
    }
  }
}

function baseFor(table: FieldTable): new () => object {
  // APEX's way of saying it works too, so that its logic can be moved over bit by bit.
  class Base {
    get(this: Fields, name: string): unknown {
      return table.indexOf.has(name) ? this[name] : undefined
    }

    put(this: Fields, name: string, value: unknown): void {
      this[name] = value
    }
  }
  // Only an assignment to something that is no field gets as far as this.
  const refuse = (_: object, name: string | symbol): never => {
    throw badValue(unknownField(String(name), table))
  }
  Object.setPrototypeOf(Base.prototype, new Proxy({}, { set: refuse }))
  return Base
}
