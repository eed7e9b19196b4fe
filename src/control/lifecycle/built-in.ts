// The types and policies that every database starts with. A change reaches an existing one only with a new format.
import { readdirSync, readFileSync } from 'node:fs'
import { parseDocument } from '../../text/document.ts'
import type { Sql } from '../database/database.ts'
import { type Entity, idOf } from '../tosca/entity.ts'
import { type Draft, readTemplate } from '../tosca/read-template.ts'
import { APEX_OF_2019 } from './apex.ts'
import { fetchAll } from './catalog.ts'
import { create } from './create.ts'

const FOLDER = new URL('./built-in/', import.meta.url)
const OF_2019 = ['onap.policies.controlloop.Operational', APEX_OF_2019]

/** Clients of today's ONAP know nothing of these, and some count the types. */
export const isUnlisted = ({ name, builtIn }: Entity): boolean => builtIn && OF_2019.includes(name)

export const readBuiltIns = (): Draft[] =>
  readdirSync(FOLDER).flatMap((file) => readTemplate(parseDocument(readFileSync(new URL(file, FOLDER), 'utf8'), file)))

/** Whatever is stored under the same name and version stays. */
export async function createBuiltIns(sql: Sql): Promise<void> {
  const all = readBuiltIns()
  const stored = new Set((await fetchAll(sql, all.map(idOf))).map(idOf))
  const missing = all.filter((draft) => !stored.has(idOf(draft)))
  if (missing[0]) await create(sql, missing[0].kind, missing, { builtIn: true })
}
