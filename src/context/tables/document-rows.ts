// Reads JSON or YAML that is a list of rows, or a mapping from each key to its item.
import { fatal } from '../../errors/diagnostics.ts'
import { fitsDouble, whyUnfit } from '../../text/decimals.ts'
import { type DocumentNode, parseDocument } from '../../text/document.ts'
import { isJsonObject, type Json, JsonSyntaxError, type OnMember, parseLenientJson } from '../../text/json.ts'
import { createLocator } from '../../text/positions.ts'
import type { OnRow } from './row.ts'

/** Notes only where the rows are. A document has the place of every member, which would take ten times the memory. */
export function readJsonRows(text: string, file: string, key: string | undefined, onRow: OnRow): void {
  const locate = createLocator(text, file)
  const rows: [name: string | number, offset: number][] = []
  let [top, latest]: [object | undefined, number] = [undefined, 0]
  const onMember: OnMember = (parent, name, offset) => {
    top ??= parent
    latest = offset
    if (parent === top) rows.push([name, offset])
  }
  const onNumber = (numeral: string): void => {
    if (/[.e]/i.test(numeral) && !fitsDouble(numeral)) throw new JsonSyntaxError(whyUnfit(numeral), latest)
  }
  let json: Json
  try {
    json = parseLenientJson(text, { onMember, onNumber })
  } catch (error) {
    if (!(error instanceof JsonSyntaxError)) throw error
    throw fatal('json-syntax', error.message, locate(error.offset), error.hint)
  }
  checkShape(json, file, key)
  for (const [name, offset] of rows)
    onRow({ line: locate(offset).line, key: typeof name === 'string' ? name : undefined, value: Object(json)[name] })
}

/** `isText` tells of a member, or with no name of the item, whether 007 or 1.10 in it is text and not a number. */
export function readYamlRows(
  text: string,
  file: string,
  key: string | undefined,
  isText: (member?: string) => boolean,
  onRow: OnRow,
): void {
  const document = parseDocument(text, file)
  checkShape(document.value, file, key)
  const dataOf = (node: DocumentNode, member?: string): Json => (isText(member) && node.numeral) || node.toData()
  const isList = Array.isArray(document.value)
  for (const row of isList ? document.items() : document.members()) {
    const members = row.members().map((member) => [member.name, dataOf(member, member.name)])
    const value = isJsonObject(row.value) ? Object.fromEntries(members) : dataOf(row)
    onRow({ line: row.at.line, key: isList ? undefined : row.name, value })
  }
}

function checkShape(json: Json | undefined, file: string, key: string | undefined): void {
  if (key === undefined ? isJsonObject(json) : Array.isArray(json)) return
  const [wanted, hint] =
    key === undefined
      ? ['a mapping from keys to items', 'for a list of rows, name their "key" in the album\'s "from"']
      : ['a list of rows', 'for a mapping from keys to items, leave "key" out of the album\'s "from"']
  throw fatal('bad-table', `the file must be ${wanted}`, { file, line: 1, column: 1 }, hint)
}
