import { readFileSync } from 'node:fs'
import { parseDocument } from '../../text/document.ts'
import type { Sql } from '../database/database.ts'
import { readTemplate } from '../tosca/read-template.ts'
import { create } from './create.ts'

export async function createBuiltIns(sql: Sql): Promise<void> {
  const text = readFileSync(new URL('./built-in.yaml', import.meta.url), 'utf8')
  await create(sql, 'policy type', readTemplate(parseDocument(text, 'built-in.yaml')), { builtIn: true })
}
