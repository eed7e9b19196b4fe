// Ajv knows no bigints, so it is shown doubles in their place. The value itself stays exact.
import { type Json, parseJson } from '../../text/json.ts'
import { holds } from './validator.ts'

/**
 * Gives a value with the nearest doubles. An integer that only rounds to a number of the schema is given the double
 * beside that, so that 2^63 is still above a maximum of 2^63 - 1.
 */
export function createStandIns(definition: string): (json: Json) => Json {
  const named = bigintsIn(parseJson(definition))
  function standIn(value: bigint): number {
    const nearest = Number(value)
    const twin = named.includes(value) ? undefined : named.find((other) => Number(other) === nearest)
    return twin === undefined
      ? nearest
      : nearest + Math.abs(nearest) * (value > twin ? Number.EPSILON : -Number.EPSILON)
  }
  function replace(json: Json): Json {
    if (typeof json !== 'object' || json === null) return typeof json === 'bigint' ? standIn(json) : json
    if (Array.isArray(json)) return json.map(replace)
    return Object.fromEntries(Object.entries(json).map(([name, member]) => [name, replace(member)]))
  }
  return (json) => (holds(json, (leaf) => typeof leaf === 'bigint') ? replace(json) : json)
}

function bigintsIn(json: Json): bigint[] {
  if (typeof json !== 'object' || json === null) return typeof json === 'bigint' ? [json] : []
  return Object.values(json).flatMap(bigintsIn)
}
