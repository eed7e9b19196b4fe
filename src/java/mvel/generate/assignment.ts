import { propertyWriter } from '../runtime/members.ts'
import type { ExpressionOf, Place, StatementOf } from '../syntax/tree.ts'
import { readElement, readName, readProperty } from './access.ts'
import { type Code, helper } from './code.ts'
import { operate } from './operators.ts'
import { jsName, type Variable } from './scope.ts'
import { resolveType } from './types.ts'
import type { Unit } from './unit.ts'

/** A place whose parts `setup` has worked out, so that `a[i++] += 1` does that once. */
interface RunningPolicy {
  readonly setup: readonly string[]
  read(): Code
  write(value: Code): string
}

export function assignment(unit: Unit, { target, operator, value, givesOld }: ExpressionOf<'assign'>): Code {
  const { setup, read, write } = slotOf(unit, target)
  const sequence = (...steps: string[]): Code => ({ js: `(${[...setup, ...steps].join(', ')})` })
  if (!operator) return sequence(write(unit.value(value)))
  // `a /= b` never divides as integers, though a variable declared Integer then drops the fraction.
  const current: Code = { js: read().js }
  if (!givesOld) return sequence(write(operate(unit, operator, current, value)))
  const old = unit.temporary()
  return sequence(`${old} = ${current.js}`, write(operate(unit, operator, { js: old }, value)), old)
}

function slotOf(unit: Unit, place: Place): RunningPolicy {
  if (place.kind === 'name') {
    return { setup: [], read: () => readName(unit, place), write: (value) => writeVariable(unit, place.name, value) }
  }
  const { at } = place
  const target = unit.temporary()
  const setup = [`${target} = ${unit.value(place.target).js}`]
  if (place.kind === 'property') {
    const writer = unit.constant(propertyWriter(place.name))
    return {
      setup,
      read: () => ({ js: readProperty(unit, at, target, place.name, false) }),
      write: ({ js }) => unit.accessor(at, [target, js], (names) => `return ${writer}(target, ${names})`),
    }
  }
  const key = unit.temporary()
  return {
    setup: [...setup, `${key} = ${unit.value(place.key).js}`],
    read: () => ({ js: readElement(unit, at, target, key) }),
    write: ({ js }) =>
      unit.accessor(at, [target, key, js], (names) => `return ${helper('writeElement', 'target', ...names)}`),
  }
}

/** As in MVEL, assigning to the name of an executor's member only makes a variable. */
function writeVariable(unit: Unit, name: string, value: Code): string {
  const { js, convert } = unit.scope.find(name) ?? unit.scope.declare(name, inferred(unit, name, jsName(name), value))
  return `${js} = ${(convert?.(value) ?? value).js}`
}

function inferred(unit: Unit, name: string, js: string, { type, known, member }: Code): Variable {
  const isFinal = unit.program.assignments.get(name) === 1
  if (type === 'Integer' || type === 'constant') return { js, type: 'Integer' }
  if (type === 'int') return { js, type }
  return isFinal ? { js, type: type === 'char' ? type : undefined, known, member } : { js }
}

export function declaration(unit: Unit, { type, name, value }: StatementOf<'declare'>): string {
  const convert = type && resolveType(unit, type).convert
  const given: Code = value ? unit.value(value) : { js: 'null' }
  const first = convert?.(given) ?? given
  // Code before this place may use an outer variable of the same name, which JavaScript would hide from it.
  const js = unit.scope.find(name) ? unit.freshName('shadow') : jsName(name)
  const variable = inferred(unit, name, js, { ...first, known: given.known })
  unit.scope.declare(name, convert ? { ...variable, known: first.known ?? variable.known, convert } : variable)
  return `${js} = ${first.js}`
}
