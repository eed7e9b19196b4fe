// The two ways to store a model apart from its policies: today's node templates, and the implementations of 2019.
import type { Sql } from '../database/database.ts'
import { type Call, type Route, route } from '../http/route.ts'
import { badRequest, found } from '../refusal.ts'
import { type Entity, idOf } from '../tosca/entity.ts'
import { readSections, readTemplate } from '../tosca/read-template.ts'
import { writeTemplate } from '../tosca/write-template.ts'
import { fetchAll, findAll, named } from './catalog.ts'
import { CREATING, create, writeCreated } from './create.ts'
import { prepareToReplace, remove } from './remove.ts'

const TEMPLATE = '/nodetemplates/{name}/versions/{version}'
const NO_TEMPLATE = { 404: 'There is no such node template.' }

export const NODE_TEMPLATE_ROUTES: readonly Route[] = [
  route('GET', '/nodetemplates', 'Every node template', {
    answer: 'NodeTemplates',
    handle: ({ database }) =>
      database.read(async (sql) => (await findAll(sql, 'node template')).map(({ body }) => body)),
  }),
  route('POST', '/nodetemplates', 'Create node templates and their types', {
    ...CREATING,
    handle: ({ database, body }) =>
      database.write(async (sql) => writeCreated(await create(sql, 'node template', readTemplate(body)))),
  }),
  route('PUT', '/nodetemplates', 'Replace node templates', {
    body: 'service-template',
    answer: 'Template',
    refusals: { ...NO_TEMPLATE, 406: 'A deployed policy uses it, or it is not valid.' },
    handle: ({ database, body }) =>
      database.write(async (sql) => {
        const drafts = readTemplate(body)
        for (const id of drafts.filter(({ kind }) => kind === 'node template').map(idOf)) {
          await prepareToReplace(sql, found(await fetchAll(sql, [id]), id)[0])
        }
        return writeCreated(await create(sql, 'node template', drafts, { replacing: true }))
      }),
  }),
  route('GET', TEMPLATE, 'One version of a node template, or "latest"', {
    answer: 'NodeTemplates',
    refusals: NO_TEMPLATE,
    handle: ({ database, path }) =>
      database.read(async (sql) =>
        found(await findAll(sql, 'node template', path), named('node template', path.name, path.version)).map(
          ({ body }) => body,
        ),
      ),
  }),
  route('DELETE', TEMPLATE, 'Delete one version of a node template', {
    answer: 'Template',
    refusals: { ...NO_TEMPLATE, 406: 'A policy uses it.' },
    handle: ({ database, path: { name, version } }) =>
      database.write(async (sql) => {
        const templates = await findAll(sql, 'node template', { name, version, exact: true })
        return writeTemplate([await remove(sql, templates, named('node template', name, version))])
      }),
  }),
]

const IMPLS = '/native/{policyTypeId}/impls'
const NO_IMPLEMENTATION = { 404: 'There is no such implementation.' }

const writeImplementations = (entities: readonly Entity[]) => ({
  policy_type_impls: entities.map(({ body }) => ({ ...body, writable: true })),
})

/** The design's examples write a type in lower case, and mean by it also the types whose names go on from it. */
const isFor = ({ body }: Pick<Entity, 'body'>, type = ''): boolean =>
  `${body.policy_type}.`.toLowerCase().startsWith(`${type.toLowerCase()}.`)

async function select(sql: Sql, { policyTypeId, name, version }: Call['path'], exact = false) {
  const all = await findAll(sql, 'implementation', { name, version, exact })
  const what = `${named('implementation', name, version)} of ${policyTypeId}`
  return [all.filter((implementation) => isFor(implementation, policyTypeId)), what] as const
}

const reading = {
  answer: 'Implementations',
  refusals: NO_IMPLEMENTATION,
  handle: ({ database, path }: Call) =>
    database.read(async (sql) => writeImplementations(found(...(await select(sql, path))))),
}

const deleting = {
  answer: 'Implementations',
  refusals: { ...NO_IMPLEMENTATION, 406: 'A policy uses it, or it has several versions and none is named.' },
  handle: ({ database, path }: Call) =>
    database.write(async (sql) => writeImplementations([await remove(sql, ...(await select(sql, path, true)))])),
}

export const IMPLEMENTATION_ROUTES: readonly Route[] = [
  route('GET', IMPLS, 'The implementations of a policy type', reading),
  route('POST', IMPLS, 'Create implementations, which a policy can name in policy_type_impl', {
    ...CREATING,
    body: 'implementations',
    answer: 'Implementations',
    handle: ({ database, path, body }) =>
      database.write(async (sql) => {
        const drafts = readSections([['implementation', body.get('policy_type_impls')]])
        const stray = drafts.find((draft) => !isFor(draft, path.policyTypeId))
        if (stray) throw badRequest(`${idOf(stray)} is for ${stray.body.policy_type}, not ${path.policyTypeId}`)
        return writeImplementations((await create(sql, 'implementation', drafts)).entities)
      }),
  }),
  route('GET', `${IMPLS}/{name}`, 'Every version of an implementation', reading),
  route('DELETE', `${IMPLS}/{name}`, 'Delete an implementation that has one version', deleting),
  route('GET', `${IMPLS}/{name}/versions/{version}`, 'One version of an implementation, or "latest"', reading),
  route('DELETE', `${IMPLS}/{name}/versions/{version}`, 'Delete one version of an implementation', deleting),
]
