import type { Sql } from '../database/database.ts'
import { type Call, type Route, route } from '../http/route.ts'
import { loadFleet } from '../pap/store.ts'
import { found } from '../refusal.ts'
import { type Entity, idOf, isSame } from '../tosca/entity.ts'
import { readTemplate } from '../tosca/read-template.ts'
import { writeTemplate } from '../tosca/write-template.ts'
import { findAll, findOne, named, withAllUsed } from './catalog.ts'
import { CREATING, create, writeCreated } from './create.ts'
import { isLegacyBody, LEGACY_GUARD, readLegacyBody, wasSentAs, writeLegacyBody } from './legacy.ts'
import { remove } from './remove.ts'

const OF_TYPE = '/policytypes/{policyTypeId}/versions/{policyTypeVersion}/policies'
const VERSION = '{policyId}/versions/{policyVersion}'
const MISSING = { 404: 'There is no such policy.' }

function describe({ policyTypeId, policyTypeVersion, policyId, policyVersion }: Call['path']): string {
  const type = policyTypeId === undefined ? '' : ` of ${named('type', policyTypeId, policyTypeVersion)}`
  return named('policy', policyId, policyVersion) + type
}

/** The policies that a path names. Those with a legacy body go by a bare number, even when they are deleted. */
async function select(sql: Sql, path: Call['path'], exact = false): Promise<Entity[]> {
  const { policyTypeId: typeName, policyTypeVersion, policyId: name } = path
  const version = exact ? path.policyVersion?.replace(/^\d+$/, '$&.0.0') : path.policyVersion
  if (typeName === undefined) return findAll(sql, 'policy', { name, version, exact })
  if (typeName === LEGACY_GUARD) {
    return (await findAll(sql, 'policy', { name, version, exact })).filter((policy) => wasSentAs(policy, typeName))
  }
  const type = await findOne(sql, 'policy type', typeName, policyTypeVersion)
  return type ? findAll(sql, 'policy', { name, version, exact, using: idOf(type) }) : []
}

/** One policy comes back in the form in which it was sent, if it is asked for where it was sent. */
function present(policies: readonly Entity[], { policyTypeId, policyVersion }: Call['path'], used: Entity[] = []) {
  const [first] = policies
  const isLegacy = first && policyVersion !== undefined && wasSentAs(first, policyTypeId)
  return isLegacy ? writeLegacyBody(first) : writeTemplate(used.length > 0 ? used : policies)
}

const reading = {
  query: {
    mode: { about: '"referenced" adds the types and templates that they use.', choices: ['bare', 'referenced'] },
  },
  answer: 'Template',
  refusals: MISSING,
  handle: ({ database, path, query }: Call) =>
    database.read(async (sql) => {
      const policies = found(await select(sql, path), describe(path))
      return present(
        policies,
        path,
        query.mode === 'referenced' ? [...(await withAllUsed(sql, policies)).values()] : [],
      )
    }),
}

const creating = {
  ...CREATING,
  handle: ({ database, path, body }: Call) =>
    database.write(async (sql) => {
      if (!isLegacyBody(body)) return writeCreated(await create(sql, 'policy', readTemplate(body)))
      const { entities } = await create(sql, 'policy', readLegacyBody(body, path.policyTypeId))
      return entities.map(writeLegacyBody)[0]
    }),
}

const deleting = {
  answer: 'Template',
  refusals: { ...MISSING, 406: 'It is deployed, or it has several versions and none is named.' },
  handle: ({ database, path }: Call) =>
    database.write(async (sql) => present([await remove(sql, await select(sql, path, true), describe(path))], path)),
}

const deployed = {
  answer: 'DeployedVersions',
  refusals: { 404: 'No version of it is deployed.' },
  handle: ({ database, path }: Call) =>
    database.read(async (sql) => {
      const versions = await select(sql, path)
      const places = (await loadFleet(sql)).groups.flatMap(({ name: pdpGroup, subgroups }) =>
        subgroups.flatMap(({ pdpType, deployments }) =>
          versions
            .filter((policy) => deployments.some((deployment) => isSame(deployment, policy)))
            .map(({ body }) => ({ pdpGroup, pdpType, policy: body })),
        ),
      )
      return found(places, `deployed ${describe(path)}`)
    }),
}

export const POLICY_ROUTES: readonly Route[] = [
  route('GET', '/policies', 'Every version of every policy', reading),
  route('POST', '/policies', 'Create policies', creating),
  route('GET', '/policies/{policyId}', 'Every version of a policy', reading),
  route('GET', `/policies/${VERSION}`, 'One version of a policy, or "latest"', reading),
  route('DELETE', `/policies/${VERSION}`, 'Delete one version of a policy', deleting),
  route('GET', OF_TYPE, 'The policies of a type', reading),
  route('POST', OF_TYPE, 'Create policies, or one guard or operational policy in the form of 2019', creating),
  route('GET', `${OF_TYPE}/{policyId}`, 'Every version of a policy', reading),
  route('DELETE', `${OF_TYPE}/{policyId}`, 'Delete a policy that has one version', deleting),
  route('GET', `${OF_TYPE}/{policyId}/deployed`, 'The deployed versions of a policy, and where', deployed),
  route('GET', `${OF_TYPE}/{policyId}/versions/deployed`, 'The deployed versions of a policy, and where', deployed),
  route('GET', `${OF_TYPE}/${VERSION}`, 'One version of a policy, or "latest"', reading),
  route('DELETE', `${OF_TYPE}/${VERSION}`, 'Delete one version of a policy', deleting),
]
