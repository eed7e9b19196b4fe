// Creating, changing and deleting groups.
import { isDeepStrictEqual } from 'node:util'
import type { Mode } from '../../carriers/carrier.ts'
import { suggest } from '../../errors/suggest.ts'
import type { Sql } from '../database/database.ts'
import { findOne, named } from '../lifecycle/catalog.ts'
import { badRequest, Refusal } from '../refusal.ts'
import { type Identifier, identifierOf, labelOf } from '../tosca/entity.ts'
import { undeploy } from './deployments.ts'
import { type Fleet, type Group, isPrefix, type Place, placesIn, type Subgroup } from './fleet.ts'

export interface Wish {
  readonly name: string
  readonly version?: string | undefined
}

export interface SubgroupRequest {
  readonly pdpType: string
  readonly supportedPolicyTypes: readonly Wish[]
  readonly desiredInstanceCount: number
  readonly properties?: Record<string, string> | undefined
}

export interface GroupRequest {
  readonly name: string
  readonly description?: string | undefined
  readonly pdpGroupState?: Mode | undefined
  readonly properties?: Record<string, string> | undefined
  readonly pdpSubgroups: readonly SubgroupRequest[]
}

export function groupNamed({ groups }: Fleet, name: string, status = 404): Group {
  const group = groups.find((candidate) => candidate.name === name)
  if (group) return group
  throw new Refusal(
    status,
    `there is no group ${name} (${suggest(
      name,
      groups.map((it) => it.name),
    )})`,
  )
}

export function subgroupNamed(group: Group, pdpType: string, status = 404): Place {
  const subgroup = group.subgroups.find((candidate) => candidate.pdpType === pdpType)
  if (subgroup) return { group, subgroup }
  const hint = suggest(
    pdpType,
    group.subgroups.map((it) => it.pdpType),
  )
  throw new Refusal(status, `the group ${group.name} has no subgroup ${pdpType} (${hint})`)
}

export function refuseRepeats(names: readonly string[], noun: string): void {
  const seen = new Set<string>()
  const repeated = names.find((name) => seen.size === seen.add(name).size)
  if (repeated !== undefined) throw badRequest(`the ${noun} ${repeated} is named twice`)
}

async function resolveTypes(sql: Sql, wishes: readonly Wish[], where: string): Promise<Identifier[]> {
  const types: Identifier[] = []
  for (const { name, version } of wishes) {
    const given = { name, version: version ?? '1.0.0' }
    const type = isPrefix(given) ? given : await findOne(sql, 'policy type', name, version)
    if (!type) throw badRequest(`${where}: there is no ${named('policy type', name, version)}`)
    types.push(identifierOf(type))
  }
  return types
}

function refuseChange(what: string, old: unknown, given: unknown): void {
  if (given !== undefined && !isDeepStrictEqual(old, given)) throw badRequest(`${what} cannot be changed`)
}

/** Creates a group, or changes its description, its counts and which subgroups it has. */
export async function putGroup(sql: Sql, fleet: Fleet, request: GroupRequest, user: string): Promise<Group> {
  const { name, description, pdpGroupState: state = 'ACTIVE', properties, pdpSubgroups } = request
  refuseRepeats(
    pdpSubgroups.map(({ pdpType }) => `${name}/${pdpType}`),
    'subgroup',
  )
  const old = fleet.groups.find((group) => group.name === name)
  const group = old ?? { name, description, state, properties: properties ?? {}, subgroups: [] }
  if (!old) fleet.groups.push(group)
  refuseChange(`${name}: the properties`, group.properties, properties)

  const subgroups: Subgroup[] = []
  for (const { pdpType, desiredInstanceCount, properties, ...given } of pdpSubgroups) {
    const where = `${name}/${pdpType}`
    const supportedPolicyTypes = await resolveTypes(sql, given.supportedPolicyTypes, where)
    const subgroup = group.subgroups.find((it) => it.pdpType === pdpType) ?? {
      pdpType,
      supportedPolicyTypes,
      properties: properties ?? {},
      deployments: [],
    }
    if (desiredInstanceCount < 1 && group.subgroups.find((it) => it.pdpType === pdpType)?.desiredInstanceCount !== 0)
      throw badRequest(`${where}: desiredInstanceCount must be >= 1`)
    const [before, after] = [subgroup.supportedPolicyTypes, supportedPolicyTypes].map(
      (types) => new Set(types.map(labelOf)),
    )
    refuseChange(`${where}: the supported policy types`, before, after)
    refuseChange(`${where}: the properties`, subgroup.properties, properties)
    subgroups.push({ ...subgroup, desiredInstanceCount })
  }
  const isDropped = ({ subgroup }: Place): boolean => !subgroups.some(({ pdpType }) => pdpType === subgroup.pdpType)
  empty(fleet, placesIn([group]).filter(isDropped), user)
  return Object.assign(group, { description: description ?? group.description, subgroups })
}

export function deleteGroup(fleet: Fleet, name: string, user: string): void {
  const group = groupNamed(fleet, name)
  if (group.state !== 'PASSIVE') throw badRequest(`the group ${name} is ${group.state}; make it PASSIVE first`)
  empty(fleet, placesIn([group]), user)
  fleet.groups = fleet.groups.filter((other) => other !== group)
}

function empty(fleet: Fleet, places: readonly Place[], user: string): void {
  for (const place of places) for (const policy of place.subgroup.deployments) undeploy(fleet, place, policy, user)
}
