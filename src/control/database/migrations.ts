import { PdpaError } from '../../errors/errors.ts'
import type { Sql } from './database.ts'

/**
 * The statements that lead from each format to the next. One that has been released is never edited.
 * Documents are text, because `jsonb` would reorder their members and refuse some strings.
 */
const MIGRATIONS: readonly (readonly string[])[] = [
  [
    `create table pdpa_entities (
      id text primary key,
      kind text not null,
      name text not null,
      version text not null,
      uses text[] not null,
      built_in boolean not null,
      body text not null
    )`,
    'create index on pdpa_entities (kind, name)',
    'create index on pdpa_entities using gin (uses)',
    'create table pdpa_groups (name text primary key, body text not null)',
    'create table pdpa_pdps (name text primary key, body text not null)',
    `create table pdpa_audit (
      id bigint generated always as identity primary key,
      at timestamptz not null default clock_timestamp(),
      pdp_group text not null,
      pdp_type text not null,
      name text not null,
      version text not null,
      action text not null,
      by_user text not null,
      reason text
    )`,
    'create index on pdpa_audit (name, version)',
    `create table pdpa_notifications (
      id bigint generated always as identity primary key,
      claimed_until timestamptz,
      body text not null
    )`,
    `create table pdpa_operations (
      request_id text not null,
      actor text not null,
      operation text not null,
      target text not null,
      control_loop text,
      outcome text not null,
      ended timestamptz not null,
      primary key (actor, operation, target, request_id)
    )`,
    'create index on pdpa_operations (actor, operation, target, ended)',
    'create index on pdpa_operations (ended)',
    `create table pdpa_pruned (
      actor text not null,
      operation text not null,
      ended timestamptz not null,
      primary key (actor, operation)
    )`,
  ],
  // Whatever holds a password is kept whole in `sealed`, and without its passwords in `body`.
  ['alter table pdpa_entities add column sealed text'],
  // When an operation was first recorded. A database of this format also has all of ONAP's types.
  [
    'alter table pdpa_operations add column started timestamptz',
    'create index on pdpa_operations (control_loop, started desc nulls last, ended desc)',
  ],
]

/** Brings the tables up to date. Returns the format that they had, 0 for none, or undefined if that was the latest. */
export async function migrate(sql: Sql): Promise<number | undefined> {
  await sql('create table if not exists pdpa_formats (format integer primary key, since timestamptz default now())')
  const [stored] = await sql<{ format: number | null }>('select max(format) as format from pdpa_formats')
  const format = stored?.format ?? 0
  if (format > MIGRATIONS.length) {
    const message = `the database has format ${format}, and this release knows only formats up to ${MIGRATIONS.length}`
    throw new PdpaError('store-failed', message, { hint: 'run the release that wrote it, or a later one' })
  }
  for (const [index, statements] of [...MIGRATIONS.entries()].slice(format)) {
    for (const statement of statements) await sql(statement)
    await sql('insert into pdpa_formats (format) values ($1)', [index + 1])
  }
  return format < MIGRATIONS.length ? format : undefined
}
