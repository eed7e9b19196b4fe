// The stored types, policies, node templates and implementations.
import { PdpaError } from '../../errors/errors.ts'
import { NAME } from '../../model/formats/tosca.ts'
import { type JsonObject, parseJson } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import type { Sql } from '../database/database.ts'
import { withoutPasswords } from '../passwords.ts'
import { type Entity, fitsVersion, type Identifier, idOf, inOrder, type Kind } from '../tosca/entity.ts'

const COLUMNS =
  'kind, name, version, uses, built_in as "builtIn", coalesce(sealed, body) as body, sealed is not null as "isSealed"'

async function select(sql: Sql, condition: string, parameters: readonly unknown[]): Promise<Entity[]> {
  type Row = Omit<Entity, 'body'> & { body: string; isSealed: boolean }
  function read({ body, isSealed, ...entity }: Row): Entity {
    const text = isSealed ? sql.cipher.open(body)?.text : body
    if (text !== undefined) return { ...entity, body: parseJson(text) as JsonObject }
    throw new PdpaError('store-unavailable', `the ${idOf(entity)} is sealed with a key that this instance lacks`)
  }
  return inOrder((await sql<Row>(`select ${COLUMNS} from pdpa_entities where ${condition}`, parameters)).map(read))
}

export interface Filter {
  readonly name?: string | undefined
  /** A whole version, its first numbers, or `latest`. It gives the one latest version that fits. */
  readonly version?: string | undefined
  /** Admits only a whole version, as whatever deletes should. */
  readonly exact?: boolean
  /** The id of something that it must use. */
  readonly using?: string | undefined
}

/** By name, and then from the oldest version to the latest. */
export async function findAll(sql: Sql, kind: Kind, { name, version, exact, using }: Filter = {}): Promise<Entity[]> {
  if (name !== undefined && !NAME.test(name)) return []
  const condition = 'kind = $1 and ($2::text is null or name = $2) and uses @> $3::text[]'
  const parameters = [kind, name ?? null, using === undefined ? [] : [using]]
  if (version === undefined) return select(sql, condition, parameters)
  // A policy can weigh megabytes, so the version is chosen before any is fetched.
  const all = await sql<Identifier>(`select name, version from pdpa_entities where ${condition}`, parameters)
  const chosen = inOrder(all).findLast((it) => (exact ? it.version === version : fitsVersion(it.version, version)))
  return chosen ? fetchAll(sql, [idOf({ kind, ...chosen })]) : []
}

/** What a filter asks for, in words. */
export const named = (...words: readonly (string | undefined)[]): string => words.filter(Boolean).join(' ')

export async function findOne(sql: Sql, kind: Kind, name: string, version = 'latest'): Promise<Entity | undefined> {
  return (await findAll(sql, kind, { name, version }))[0]
}

export const fetchAll = (sql: Sql, ids: readonly string[]): Promise<Entity[]> =>
  select(sql, 'id = any($1::text[])', [ids])

export async function namesOf(sql: Sql, kind: Kind): Promise<string[]> {
  const rows = await sql<{ name: string }>('select distinct name from pdpa_entities where kind = $1 order by 1', [kind])
  return rows.map(({ name }) => name)
}

/** The entities, and all that they use, however indirectly. */
export async function withAllUsed(sql: Sql, entities: readonly Entity[]): Promise<Map<string, Entity>> {
  const known = new Map(entities.map((entity) => [idOf(entity), entity]))
  for (let last = entities; last.length > 0; ) {
    const wanted = last.flatMap(({ uses }) => uses).filter((id) => !known.has(id))
    last = wanted.length === 0 ? [] : await fetchAll(sql, wanted)
    for (const entity of last) known.set(idOf(entity), entity)
  }
  return known
}

/** The ids of the entities that use this one. */
export async function usersOf(sql: Sql, id: string): Promise<string[]> {
  const query = 'select id from pdpa_entities where uses @> array[$1::text] and id <> $1 order by id'
  return (await sql<{ id: string }>(query, [id])).map((row) => row.id)
}

/** One that holds a password is sealed. What is left in clear lacks its passwords, and serves if the key is lost. */
export async function save(sql: Sql, entity: Entity): Promise<void> {
  const [whole, body] = [writeJson(entity.body), writeJson(withoutPasswords(entity.body))]
  const sealed = body === whole ? null : sql.cipher.seal(whole)
  await sql(
    `insert into pdpa_entities (id, kind, name, version, uses, built_in, body, sealed)
     values ($1, $2, $3, $4, $5, $6, $7, $8)
     on conflict (id) do update
     set uses = excluded.uses, built_in = excluded.built_in, body = excluded.body, sealed = excluded.sealed`,
    [idOf(entity), entity.kind, entity.name, entity.version, entity.uses, entity.builtIn, body, sealed],
  )
}

export async function erase(sql: Sql, entity: Entity): Promise<void> {
  await sql('delete from pdpa_entities where id = $1', [idOf(entity)])
}
