// The body of 2019 that sets up groups and their policies at once.
import { isJsonObject, type Json } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import type { Sql } from '../database/database.ts'
import { badRequest } from '../refusal.ts'
import { labelOf } from '../tosca/entity.ts'
import { type Fleet, placeOf } from './fleet.ts'
import { putGroup, type SubgroupRequest, subgroupNamed, type Wish } from './groups.ts'
import { changeSubgroup, deployable } from './rollout.ts'

interface LegacySubgroup {
  readonly pdp_type: string
  readonly supported_policy_types?: Json[]
  readonly policies?: Json[]
  readonly min_instance_count?: number
  readonly properties?: Record<string, string>
}

export interface LegacyGroup {
  readonly name: string
  readonly description?: string
  readonly properties?: Record<string, string>
  readonly pdp_subgroups: readonly LegacySubgroup[]
}

/** A name, or `{name, version}`, or `{NAME: {version}}`. */
function readWish(given: Json): Wish {
  if (typeof given === 'string') return { name: given }
  const [[key, inner] = []] = isJsonObject(given) ? Object.entries(given) : []
  const { name = key, version = Object(inner).version } = Object(given)
  const isWord = (text: unknown): text is string => typeof text === 'string' && /^[\w.*+-]+$/.test(text)
  if (isWord(name) && (version === undefined || isWord(String(version)))) return { name, version: version?.toString() }
  throw badRequest(`${writeJson(given)} is neither a name nor a map of name and version`)
}

async function modernise(sql: Sql, fleet: Fleet, group: string, given: LegacySubgroup): Promise<SubgroupRequest> {
  const { pdp_type: pdpType, supported_policy_types: listed, policies = [], properties } = given
  const old = placeOf(fleet, { group, pdpType })?.subgroup
  const types = (await deployable(sql, policies.map(readWish), 400)).map(({ type }) => [labelOf(type), type] as const)
  const supportedPolicyTypes = listed?.map(readWish) ?? old?.supportedPolicyTypes ?? [...new Map(types).values()]
  if (supportedPolicyTypes.length === 0)
    throw badRequest(`${group}/${pdpType} needs policies or supported_policy_types`)
  const desiredInstanceCount = given.min_instance_count ?? old?.desiredInstanceCount ?? 1
  return { pdpType, supportedPolicyTypes, desiredInstanceCount, properties }
}

/** Subgroups that it does not name stay as they are, and a new group starts PASSIVE, as the rollout of 2019 does. */
export async function putLegacyGroup(sql: Sql, fleet: Fleet, given: LegacyGroup, user: string): Promise<void> {
  const { name, description, properties, pdp_subgroups: subgroups } = given
  const named: SubgroupRequest[] = []
  for (const subgroup of subgroups) named.push(await modernise(sql, fleet, name, subgroup))
  const old = fleet.groups.find((group) => group.name === name)?.subgroups ?? []
  const kept = old.filter(({ pdpType }) => !named.some((subgroup) => subgroup.pdpType === pdpType))
  const position = ({ pdpType }: SubgroupRequest): number =>
    old.findIndex((it) => it.pdpType === pdpType) + 1 || old.length + 1
  const pdpSubgroups = [...kept, ...named].sort((a, b) => position(a) - position(b))

  const group = await putGroup(
    sql,
    fleet,
    { name, description, properties, pdpGroupState: 'PASSIVE', pdpSubgroups },
    user,
  )
  for (const { pdp_type, policies } of subgroups) {
    if (policies)
      await changeSubgroup(sql, fleet, subgroupNamed(group, pdp_type), 'PATCH', policies.map(readWish), user)
  }
}
