import { inHashOrder } from '../../collections/maps.ts'
import { typed } from '../runtime/numbers.ts'
import type { Expression, ExpressionOf } from '../syntax/tree.ts'
import { call, element, isDefined, property, readName } from './access.ts'
import { assignment } from './assignment.ts'
import { type Code, condition, helper, isInteger, quote } from './code.ts'
import { binary, unary } from './operators.ts'
import { jsName } from './scope.ts'
import { construction } from './statics.ts'
import { resolveType, STRING } from './types.ts'
import type { Unit } from './unit.ts'

export function expression(unit: Unit, node: Expression): Code {
  switch (node.kind) {
    case 'literal':
      return literal(node.value)
    case 'empty':
      return literal('')
    case 'number':
      return number(unit, node)
    case 'this':
      return { js: unit.item ?? 'executor' }
    case 'subject':
      return { js: unit.subject }
    case 'name':
      return readName(unit, node)
    case 'isdef':
      return isDefined(unit, node)
    case 'property':
      return property(unit, node)
    case 'index':
      return element(unit, node)
    case 'call':
      return call(unit, node)
    case 'new':
      return construction(unit, node)
    case 'newArray':
      return { js: helper('newArray', unit.value(node.length).js, resolveType(unit, node.type).js) }
    case 'array':
      return array(unit, node)
    case 'list':
      return { js: `new JavaList(${objects(unit, node.items)})` }
    case 'map':
      return map(unit, node)
    case 'unary':
      return unary(unit, node)
    case 'binary':
      return binary(unit, node)
    case 'cast':
      return resolveType(unit, node.type).convert(unit.value(node.operand))
    case 'instanceof':
      return { js: `${resolveType(unit, node.type).js}.has(${unit.value(node.operand).js})`, type: 'boolean' }
    case 'ternary':
      return ternary(unit, node)
    case 'assign':
      return assignment(unit, node)
    case 'function':
      return functionValue(unit, node)
    case 'with':
      return withBlock(unit, node)
    case 'projection':
      return projection(unit, node)
  }
}

function literal(value: string | boolean | null): Code {
  if (typeof value === 'string') return { js: quote(value), type: 'string', known: STRING }
  return { js: String(value), type: value === null ? undefined : 'boolean' }
}

function number(unit: Unit, { type, value }: ExpressionOf<'number'>): Code {
  const made = typed(type, value)
  if (typeof made !== 'number') return { js: unit.constant(made) }
  return { js: made < 0 ? `(${made})` : String(made), type: type === 'Integer' ? 'constant' : undefined }
}

function objects(unit: Unit, nodes: readonly Expression[]): string {
  return `[${unit.values(nodes).map((js) => helper('asObject', js))}]`
}

/**
 * MVEL parses the entries into a HashMap, by their keys as they are written. It adds them from the last of that map to
 * the first, to one with room for twice as many. All of that decides the order of the keys.
 */
function map(unit: Unit, { entries, spellings }: ExpressionOf<'map'>): Code {
  const bySpelling = new Map(entries.map((entry, index) => [spellings[index], objects(unit, entry)]))
  const pairs = inHashOrder([...bySpelling.keys()]).map((spelling) => bySpelling.get(spelling))
  return { js: `new HashMap([${pairs.reverse()}], ${2 * pairs.length})` }
}

function array(unit: Unit, { type, items }: ExpressionOf<'array'>): Code {
  const js = `[${unit.values(items).join(', ')}]`
  return { js: type ? helper('typedArray', js, resolveType(unit, type).js) : js }
}

function ternary(unit: Unit, { test, whenTrue, whenFalse }: ExpressionOf<'ternary'>): Code {
  const decision = condition(unit.value(test))
  const [first, second] = unit.branch(() => [unit.value(whenTrue), unit.value(whenFalse)] as const)
  const type = isInteger(first) && isInteger(second) ? 'Integer' : undefined
  return { js: `(${decision} ? ${first.js} : ${second.js})`, type }
}

function functionValue(unit: Unit, { parameters, body }: ExpressionOf<'function'>): Code {
  const { mayHaveReturned, isInFunction } = unit
  unit.isInFunction = true
  // The parameters are copied into variables, since MVEL lets two have one name, and lets the body declare it again.
  const names = parameters.map(() => unit.freshName('p'))
  const statements = unit.scoped(() => {
    const copies = parameters.map(
      (name, index) => `${unit.scope.declare(name, { js: jsName(name) }).js} = ${names[index]};\n`,
    )
    return copies.join('') + unit.branch(() => unit.body(body))
  })
  Object.assign(unit, { mayHaveReturned, isInFunction })
  return { js: `((${names.join(', ')}) => {\n${statements}})` }
}

function withBlock(unit: Unit, node: ExpressionOf<'with'>): Code {
  const outer = unit.subject
  const value = unit.value(node.subject).js
  const subject = unit.temporary()
  unit.subject = subject
  const steps = unit.values(node.steps)
  unit.subject = outer
  return { js: `(${[`${subject} = ${value}`, ...steps, subject].join(', ')})` }
}

function projection(unit: Unit, { item, source, filter }: ExpressionOf<'projection'>): Code {
  const outer = unit.item
  const items = helper('itemsOf', unit.value(source).js)
  const name = unit.freshName('item')
  unit.item = name
  const body = unit.branch(() =>
    unit.scoped(() => {
      unit.scope.bind('$', { js: name })
      return `return ${filter ? condition(unit.value(filter)) : 'true'} ? ${objects(unit, [item])} : [];`
    }),
  )
  unit.item = outer
  return { js: `new JavaList([...${items}].flatMap((${name}) => { ${body} }))` }
}
