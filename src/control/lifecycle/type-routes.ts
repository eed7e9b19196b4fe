import type { Sql } from '../database/database.ts'
import { type Call, type Route, route } from '../http/route.ts'
import { found } from '../refusal.ts'
import type { Entity } from '../tosca/entity.ts'
import { readTemplate } from '../tosca/read-template.ts'
import { writeTemplate } from '../tosca/write-template.ts'
import { isUnlisted } from './built-in.ts'
import { findAll, named, withAllUsed } from './catalog.ts'
import { CREATING, create, writeCreated } from './create.ts'
import { remove } from './remove.ts'

const TYPE = '/policytypes/{policyTypeId}'
const MISSING = { 404: 'There is no such type.' }

const withAncestors = async (sql: Sql, types: readonly Entity[]) =>
  writeTemplate([...(await withAllUsed(sql, types)).values()])

const reading = {
  answer: 'Template',
  refusals: MISSING,
  handle: ({ database, path: { policyTypeId: name, versionId: version } }: Call) =>
    database.read(async (sql) => {
      const types = (await findAll(sql, 'policy type', { name, version })).filter((it) => name || !isUnlisted(it))
      return withAncestors(sql, found(types, named('policy type', name, version)))
    }),
}

const deleting = {
  answer: 'Template',
  refusals: { ...MISSING, 406: 'Something uses the type, or it has several versions and none is named.' },
  handle: ({ database, path: { policyTypeId: name, versionId: version } }: Call) =>
    database.write(async (sql) => {
      const types = await findAll(sql, 'policy type', { name, version, exact: true })
      const template = await withAncestors(sql, types)
      await remove(sql, types, named('policy type', name, version))
      return template
    }),
}

export const TYPE_ROUTES: readonly Route[] = [
  route('GET', '/policytypes', 'The latest version of every policy type', reading),
  route('POST', '/policytypes', 'Create policy types and their data types', {
    ...CREATING,
    handle: ({ database, body }) =>
      database.write(async (sql) => writeCreated(await create(sql, 'policy type', readTemplate(body)))),
  }),
  route('GET', TYPE, 'A policy type, with its ancestors and data types', reading),
  route('DELETE', TYPE, 'Delete a policy type that has one version', deleting),
  route('GET', `${TYPE}/versions/{versionId}`, 'One version of a policy type, or "latest"', reading),
  route('DELETE', `${TYPE}/versions/{versionId}`, 'Delete one version of a policy type', deleting),
]
