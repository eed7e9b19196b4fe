// Checks the definition of a policy type or a data type, so that a slip in it cannot switch off a check on policies.
import type { Report } from '../../errors/diagnostics.ts'
import { suggest } from '../../errors/suggest.ts'
import type { DocumentNode } from '../../text/document.ts'
import { isJsonObject } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { type Known, lineageOf, resolve, schemaIn } from './check-properties.ts'
import { clausesOf, OPERATORS } from './constraints.ts'
import { type Entity, idOf } from './entity.ts'

/** The definitions in a type: those of its properties, and of their entries. */
export function definitionsIn(type: DocumentNode): DocumentNode[] {
  const withEntries = (node: DocumentNode): DocumentNode[] =>
    node.present ? [node, ...withEntries(node.get('entry_schema'))] : []
  return [...type.get('properties').members(), type.get('entry_schema')].flatMap(withEntries)
}

export function checkType(type: Entity, node: DocumentNode, known: Known, report: Report): void {
  const wrong = ({ at }: DocumentNode, problem: string, hint?: string): void =>
    report.error('bad-type', `${idOf(type)}: ${problem}`, at, hint)

  const lineage = lineageOf(type, known)
  if (lineage.some(({ name }) => name === lineage.at(-1)?.body.derived_from)) {
    wrong(node.get('derived_from'), 'it is derived from itself')
  }
  for (const definition of definitionsIn(node)) {
    const schema = schemaIn(definition.value)
    const refines = lineage.slice(1).some(({ body }) => Object.hasOwn(Object(body.properties), definition.name))
    if (typeof schema.type !== 'string' && !refines) wrong(definition, `"${definition.name}" needs a "type"`)

    const constraints = definition.get('constraints')
    if (!constraints.items().every(({ value }) => isJsonObject(value))) {
      wrong(constraints, `the constraints of "${definition.name}" must be maps`, 'write them as "- greater_than: 0"')
    }
    const { primitive } = resolve({ schema, owner: type }, known)
    for (const [name, operand] of clausesOf(constraints.value)) {
      const operator = OPERATORS.get(name)
      if (!operator) wrong(constraints, `"${name}" is not a constraint`, suggest(name, OPERATORS.keys()))
      else if (!operator(operand, primitive.read)) {
        wrong(constraints, `${name} of "${definition.name}" cannot be ${writeJson(operand)}`)
      }
    }
  }
}
