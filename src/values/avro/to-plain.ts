// A datum as ECMASCRIPT logic sees it.
import { setMember } from '../../text/json.ts'
import type { Step } from '../bad-value.ts'
import { type Builder, labelsOf, onlyBranch } from './datum.ts'
import { lendNumber } from './lent-numbers.ts'
import { logicalTypeOf } from './logical.ts'
import { marked, tagOf } from './unions.ts'

/** A number from a union, on its way to its place. */
class BranchedNumber {
  readonly value: unknown
  readonly branch: string

  constructor(value: unknown, branch: string) {
    this.value = value
    this.branch = branch
  }
}

/** What `PLAIN` built, as it is put into its place. */
export function placed(built: unknown, step: Step | undefined, holder?: object): unknown {
  if (!(built instanceof BranchedNumber)) return built
  lendNumber(built.value, built.branch, step, holder)
  return built.value
}

export function objectOf(entries: Iterable<[string, unknown]>): Record<string, unknown> {
  const object: Record<string, unknown> = {}
  for (const [name, member] of entries) setMember(object, name, placed(member, name, object))
  return object
}

export function arrayOf(items: unknown[]): unknown[] {
  for (let index = 0; index < items.length; index++) items[index] = placed(items[index], index, items)
  return items
}

export const PLAIN: Builder<unknown> = {
  leaf(value, type) {
    const logical = logicalTypeOf(type)
    if (logical) return logical.toPlain(value)
    return Buffer.isBuffer(value) ? Array.from(new Int8Array(value)) : value
  },
  array: arrayOf,
  map: objectOf,
  record: (members, type) => objectOf(labelsOf(type).map((label, index) => [label, members[index]])),
  branch(value, branch, union) {
    if (onlyBranch(union)) return value
    const isNumber = typeof value === 'number' || typeof value === 'bigint'
    return isNumber ? new BranchedNumber(value, tagOf(branch)) : marked(value, branch, union)
  },
}
