// An event's fields as an ordinary object, with a property for each.
import { PdpaError } from '../../errors/errors.ts'
import type { FieldTable, FieldType } from '../../values/events.ts'
import { checkPlain, toPlain } from '../../values/plain.ts'
import { FieldMap, unknownField } from '../field-maps.ts'

export type Fields = Record<string, unknown>

interface Shape {
  create(values: readonly unknown[]): Fields
  valuesOf(fields: Fields): unknown[]
}

const shapes = new WeakMap<FieldTable, Shape>()

export function plainFields(map: FieldMap): Fields {
  return shapeOf(FieldMap.tableOf(map)).create(FieldMap.valuesOf(map))
}

/** Takes over what logic left in the object that `plainFields` gave for this map. */
export function storeFields(fields: Fields, map: FieldMap): void {
  const table = FieldMap.tableOf(map)
  const [given, values] = [shapeOf(table).valuesOf(fields), FieldMap.valuesOf(map)]
  for (let index = 0; index < given.length; index++) {
    const value = given[index] ?? null
    const { name, type } = table.fields[index] as FieldType
    if (value !== null) checkPlain(value, type, () => `field "${name}"`)
    values[index] = value
  }
}

function shapeOf(table: FieldTable): Shape {
  let shape = shapes.get(table)
  if (!shape) {
    shape = generateShape(table)
    shapes.set(table, shape)
  }
  return shape
}

/** A class for each table makes a field as fast as any property. Names enter the code only as JSON strings. */
function generateShape(table: FieldTable): Shape {
  const keys = table.fields.map(({ name }) => `[${JSON.stringify(name)}]`)
  const code = `
    class Fields extends Base {
      ${keys.map((key) => `${key} = null;`).join('')}
      constructor(values) {
        super();
        ${keys.map((key, index) => `this${key} = toPlain(values[${index}], types[${index}]);`).join('')}
      }
    }
    return { create: (values) => new Fields(values), valuesOf: (fields) => [${keys.map((key) => `fields${key}`)}] }`
  const types = table.fields.map(({ type }) => type)
  return new Function('Base', 'toPlain', 'types', code)(baseFor(table), toPlain, types)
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
    throw new PdpaError('bad-value', unknownField(String(name), table))
  }
  Object.setPrototypeOf(Base.prototype, new Proxy({}, { set: refuse }))
  return Base
}
