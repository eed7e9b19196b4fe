import type { Report } from '../../errors/diagnostics.ts'
import { messageOf } from '../../errors/errors.ts'
import type { DocumentNode } from '../../text/document.ts'
import type { JsonObject } from '../../text/json.ts'
import { type Entity, labelOf, typeOf } from '../tosca/entity.ts'
import { readFilters } from './filters.ts'
import { type Moment, readRange } from './times.ts'

export const GUARD_FAMILY = 'onap.policies.controlloop.guard.common.'
const COORDINATION = 'onap.policies.controlloop.guard.coordination.FirstBlocksSecond'
const ANY = '.*'

export interface Question {
  /** The request's `resource.guard`. */
  readonly fields: JsonObject
  readonly moment: Moment
  /** How often the operation was done to the target within a window such as "10 minute". */
  count(target: string, window: string): Promise<number>
  isUnderWay(controlLoop: string): Promise<boolean>
}

/** Says why it denies, if it does. Throws if it cannot tell. */
type Rule = (question: Question, inRange: boolean) => Promise<string | undefined> | string | undefined

function needed({ fields }: Question, name: string): string {
  if (fields[name] === undefined) throw new Error(`the request lacks ${name}`)
  return String(fields[name])
}

export const isAny = (wanted: unknown): boolean => wanted === undefined || wanted === null || wanted === ANY

/** As in ONAP, a limit permits only within its time range, and one for a named target spares a request that has none. */
function limiting({ target }: JsonObject, rule: Rule): Rule {
  return (question, inRange) => {
    if (!isAny(target) && String(target) !== question.fields.target) return undefined
    return inRange ? rule(question, inRange) : 'it is outside the time range'
  }
}

/** By the last word of the type. Each throws if the properties make no sense. */
const RULES: Readonly<Record<string, (properties: JsonObject) => Rule>> = {
  FrequencyLimiter: (properties) =>
    limiting(properties, async (question) => {
      const { limit, timeWindow, timeUnits } = properties
      const count = await question.count(needed(question, 'target'), `${timeWindow} ${timeUnits}`)
      return count < Number(limit)
        ? undefined
        : `the limit is ${limit} in ${timeWindow} ${timeUnits}(s), and the count is ${count}`
    }),

  MinMax(properties) {
    const bounds = [properties.min ?? [], properties.max ?? []].flat().map(Number)
    if (bounds.length === 0) throw new Error('it needs min or max')
    return limiting(properties, (question) => {
      const [count, bound] = [Number(needed(question, 'vfCount')), Math.max(...bounds)]
      return count < bound ? undefined : `vfCount is ${count}, which is not below ${bound}`
    })
  },

  Blacklist({ blacklist }) {
    const targets = new Set<unknown>((blacklist as unknown[]).map(String))
    return (question, inRange) =>
      inRange && (targets.has(ANY) || targets.has(question.fields.target))
        ? 'the target is on the blacklist'
        : undefined
  },

  Filter(properties) {
    const judge = readFilters(properties)
    return ({ fields }, inRange) => (inRange ? judge(fields) : undefined)
  },
}

function firstBlocksSecond({ controlLoop }: JsonObject): Rule {
  const [first, second, ...others] = [controlLoop].flat().map(String)
  if (!first || !second || others.length > 0) throw new Error('controlLoop must name two control loops')
  return async ({ fields, isUnderWay }) =>
    fields.clname === second && (await isUnderWay(first)) ? `an operation of ${first} is under way` : undefined
}

const RULES_BY_TYPE = new Map([
  ...Object.entries(RULES).map(([kind, rule]) => [GUARD_FAMILY + kind, rule] as const),
  [COORDINATION, firstBlocksSecond],
])

export const GUARD_TYPES = [...RULES_BY_TYPE.keys()]

export const isGuard = (policy: Entity): boolean => /^onap\.policies\.controlloop\.guard\./.test(typeOf(policy).name)

function readGuard(policy: Entity): (question: Question) => ReturnType<Rule> {
  const properties: JsonObject = Object(policy.body.properties)
  const { name: type } = typeOf(policy)
  const rule = RULES_BY_TYPE.get(type)?.(properties)
  if (!rule) throw new Error(`guards of the type ${type} are not supported`)
  const { start_time: start, end_time: end } = Object(properties.timeRange)
  const covers = isAny(properties.timeRange) ? () => true : readRange(start, end)
  if (covers) return (question) => rule(question, covers(question.moment))
  throw new Error(
    'timeRange needs a start_time and a later end_time, both such as 08:00:00Z or 2030-01-31T08:00:00+01:00',
  )
}

/** Finds at creation what would otherwise deny every request. */
export function checkGuard(policy: Entity, node: DocumentNode, report: Report): void {
  try {
    if (GUARD_TYPES.includes(typeOf(policy).name)) readGuard(policy)
  } catch (error) {
    report.error('bad-guard', `${policy.name}.properties: ${messageOf(error)}`, node.get('properties').at)
  }
}

/** Why the first guard that denies does so. One that applies and cannot be evaluated denies too. */
export async function findDenial(guards: readonly Entity[], question: Question): Promise<string | undefined> {
  const { actor, operation, clname } = question.fields
  for (const guard of guards) {
    const wanted = Object(guard.body.properties)
    const pairs = [
      [wanted.actor, actor],
      [wanted.operation, operation],
      [wanted.id, clname],
    ]
    if (!pairs.every(([ours, theirs]) => isAny(ours) || String(ours) === theirs)) continue
    try {
      const denial = await readGuard(guard)(question)
      if (denial) return `${labelOf(guard)}: ${denial}`
    } catch (error) {
      return `${labelOf(guard)} cannot be evaluated: ${messageOf(error)}`
    }
  }
  return undefined
}
