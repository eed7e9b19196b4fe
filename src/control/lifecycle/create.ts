import { isDeepStrictEqual } from 'node:util'
import { Report } from '../../errors/diagnostics.ts'
import { isJsonObject, type Json, type JsonObject, parseJson } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import type { Sql } from '../database/database.ts'
import { checkGuard, GUARD_TYPES, isGuard } from '../decision/guards.ts'
import { checkReach } from '../decision/reach.ts'
import { badRequest, notAcceptable, problemsIn, refuseIfFailed } from '../refusal.ts'
import { createChecker, type Known, lineageOf, schemaIn } from '../tosca/check-properties.ts'
import { checkType } from '../tosca/check-type.ts'
import { type Entity, idOf, isOfClamp, type Kind, usedBy } from '../tosca/entity.ts'
import type { Draft } from '../tosca/read-template.ts'
import { writeTemplate } from '../tosca/write-template.ts'
import { without } from '../without.ts'
import { APEX_OF_2019, APEX_TYPES, checkApexImplementation, checkApexPolicy } from './apex.ts'
import { fetchAll, findOne, save, withAllUsed } from './catalog.ts'
import { link } from './link.ts'

export interface Created {
  /** All that the request named, as it is stored now. */
  readonly entities: readonly Entity[]
  readonly warnings: readonly string[]
}

interface Options {
  /** Lets what is stored of the wanted kind give way. */
  readonly replacing?: boolean
  readonly builtIn?: boolean
}

/** ACM's participant sends the node types of its whole composition. They bear on no policy, and ONAP does not check them. */
const isOnlyKept = ({ kind, name }: Pick<Entity, 'kind' | 'name'>): boolean => kind === 'node type' && isOfClamp(name)

/** Stores all the drafts or none. At least one must be of the `wanted` kind. */
export async function create(sql: Sql, wanted: Kind, given: readonly Draft[], options: Options = {}): Promise<Created> {
  if (!given.some(({ kind }) => kind === wanted)) throw badRequest(`the body holds no ${wanted}`)
  const drafts = withoutRepeats(given)
  const stored = new Map((await fetchAll(sql, drafts.map(idOf))).map((entity) => [idOf(entity), entity]))

  const report = new Report()
  const fresh = new Map<Entity, Draft>()
  for (const draft of drafts) {
    const old = stored.get(idOf(draft))
    if (old && saysTheSame(old, draft)) continue
    if (old && standsFor(old, draft)) {
      report.warning('type-kept', `${idOf(old)} is built in, and keeps its own definition`, draft.node.at)
      continue
    }
    // Our data types bear ONAP's names, so they must not keep out a template that brings ONAP's own.
    const givesWay = (old?.builtIn && old.kind === 'data type') || (options.replacing && old?.kind === wanted)
    if (old && !givesWay) {
      const latest = await findOne(sql, draft.kind, draft.name)
      const message = `${idOf(draft)} exists with other content, and the latest version is ${latest?.version}`
      report.error('version-exists', message, draft.node.at, 'give it a new version')
    } else {
      const entity = await link(sql, draft, drafts, isOnlyKept(draft) ? new Report() : report)
      fresh.set({ ...entity, builtIn: options.builtIn ?? false }, draft)
    }
  }
  refuseIfFailed(report, 406, 'the template does not fit what is stored')

  const known = await withAllUsed(sql, [...fresh.keys()])
  // What users have stored under ONAP's names must not keep ours from being added, and the process from starting.
  if (!options.builtIn) for (const [entity, draft] of fresh) await check(sql, entity, draft, known, report)
  refuseIfFailed(report, 406, 'the template is not valid')

  for (const entity of fresh.keys()) {
    await save(sql, entity)
    stored.set(idOf(entity), entity)
  }
  return { entities: [...stored.values()], warnings: problemsIn(report, 'warning') }
}

/** What the routes that create have in common. */
export const CREATING = {
  body: 'service-template',
  status: 201,
  answer: 'Template',
  refusals: {
    400: 'There is nothing to create.',
    406: 'A version is missing or exists with other content, or something is unknown or not valid.',
  },
} as const

export function writeCreated({ entities, warnings }: Created): object {
  return { ...writeTemplate(entities), warnings: warnings.length > 0 ? warnings : undefined }
}

function withoutRepeats(drafts: readonly Draft[]): Draft[] {
  const unique = new Map<string, Draft>()
  for (const draft of drafts) {
    const earlier = unique.get(idOf(draft))
    if (earlier && !saysTheSame(earlier, draft)) throw notAcceptable(`${idOf(draft)} is in the body twice, and differs`)
    unique.set(idOf(draft), draft)
  }
  return [...unique.values()]
}

/** Templates repeat the types that they build on, each in its own words, so only what a type demands counts. */
function saysTheSame(a: Pick<Entity, 'kind' | 'body'>, b: Pick<Entity, 'body'>): boolean {
  const essence = (value: Json): Json => {
    if (!isJsonObject(value)) return value
    const members = Object.entries(value).filter(([name, member]) => name !== 'description' || isJsonObject(member))
    return Object.fromEntries(members.map(([name, member]) => [name, essence(member)]))
  }
  const compared = (body: JsonObject): Json => {
    // As it would be stored, since -0.0 comes back as 0, and 1e20 as an exact integer.
    const stored = parseJson(writeJson(body)) as JsonObject
    return a.kind.endsWith(' type') ? essence(without(stored, 'type_version')) : stored
  }
  return isDeepStrictEqual(compared(a.body), compared(b.body))
}

/**
 * Our definitions of ONAP's types demand less than ONAP's, and a client that posts those as it sets up means the same
 * types. What an APEX policy or a guard may hold is settled by the code that runs it, so there any properties will do.
 */
function standsFor({ builtIn, kind, name, body }: Entity, draft: Draft): boolean {
  if (!builtIn || kind !== 'policy type') return false
  // The parent of this type changed from one release of ONAP to the next.
  if (name === APEX_OF_2019) return true
  if (body.derived_from !== draft.body.derived_from) return false
  if ([...APEX_TYPES, ...GUARD_TYPES].includes(name)) return true
  const [ours, theirs]: [JsonObject, JsonObject] = [Object(body.properties), Object(draft.body.properties)]
  return Object.keys({ ...ours, ...theirs }).every((property) => {
    const [our, their] = [schemaIn(ours[property]), schemaIn(theirs[property])]
    return our.type === their.type && (!our.required || their.required === true)
  })
}

async function check(sql: Sql, entity: Entity, { node }: Draft, known: Known, report: Report): Promise<void> {
  if (isOnlyKept(entity)) return
  if (entity.kind.endsWith(' type')) return checkType(entity, node, known, report)
  if (entity.kind === 'implementation') {
    return entity.body.pdp_type === 'apex' ? checkApexImplementation(entity, node, report) : undefined
  }
  const type = known.get(usedBy(entity, entity.kind === 'policy' ? 'policy type' : 'node type') ?? '')
  const lineage = type ? lineageOf(type, known) : []
  // ACM's participant sends its whole composition, whose elements get their properties elsewhere.
  if (entity.kind === 'node template' && lineage.some(({ name }) => isOfClamp(name))) return
  const isApex = lineage.some(({ name }) => APEX_TYPES.includes(name))
  const errorsBefore = report.list('error').length
  const checkProperties = createChecker(known, report, {
    // A misspelt property would weaken a guard in silence.
    oddities: isGuard(entity) ? 'error' : 'warning',
    // APEX needs none of a control loop's properties. Under a built-in type, any other has taken the place of ours.
    onlyAdvises: ({ builtIn }) => (isApex ? builtIn : type?.builtIn === true && !builtIn && !isGuard(entity)),
  })
  // An APEX config has several spellings and a checker of its own, so the type does not list all its members.
  checkProperties(node.get('properties'), lineage, `${entity.name}.properties`, isApex)
  if (isApex) return checkApexPolicy(entity, node, known, report)
  if (entity.kind !== 'policy' || report.list('error').length > errorsBefore) return
  checkGuard(entity, node, report)
  await checkReach(sql, entity, node, report)
}
