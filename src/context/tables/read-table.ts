// Reads an album's file into a table. Nothing comes of a file that has any fault.
import { DiagnosticsError, fatal, Report } from '../../errors/diagnostics.ts'
import { messageOf } from '../../errors/errors.ts'
import type { TableSource } from '../../model/model.ts'
import { formatOf, textOfTable } from '../../model/table-files.ts'
import { isJsonObject, type Json, type JsonObject, setMember } from '../../text/json.ts'
import { describeValue } from '../../values/describe.ts'
import { encodeItem } from '../../values/item-codec.ts'
import type { ValueType } from '../../values/value-type.ts'
import { cellValue, type Shape, shapeOf } from './cells.ts'
import { readJsonRows, readYamlRows } from './document-rows.ts'
import type { Row } from './row.ts'
import { packTable, type Table } from './table.ts'

const MAX_FAULTS = 10

export async function readTable(from: TableSource, type: ValueType): Promise<Table> {
  const [text, file, format, shape] = [textOfTable(from), from.path ?? from.file, formatOf(from.file), shapeOf(type)]
  const [items, lines, report] = [new Map<string, string>(), [] as number[], new Report()]
  const isScalar = shape.kinds.length > 0 && !shape.kinds.includes('object') && !shape.kinds.includes('array')

  function keyOf({ key, value }: Row): string {
    if (key === undefined && !isJsonObject(value))
      throw new Error(`a row must be a mapping, not ${describeValue(value)}`)
    const given: Json = key ?? (Object.hasOwn(Object(value), from.key ?? '') ? Object(value)[from.key ?? ''] : null)
    if (given === null || given === '')
      throw new Error(`this row has no ${key === undefined ? `"${from.key}"` : 'key'}`)
    if (typeof given === 'object' || typeof given === 'boolean' || !String(given).isWellFormed())
      throw new Error(`a key must be text or a number, not ${describeValue(given)}`)
    if (!items.has(String(given))) return String(given)
    throw new Error(`the key "${given}" is on line ${lines[[...items.keys()].indexOf(String(given))]} too`)
  }

  function itemOf({ key, value }: Row): Json {
    if (key !== undefined) return value
    const row = value as JsonObject
    if (!isScalar) return format === 'csv' ? typedRow(row, shape) : row
    const [name, another] = Object.keys(row).filter((name) => name !== from.key)
    if (name === undefined || another !== undefined)
      throw fatal(
        'bad-table',
        `for items of the type ${type.schema.key.name}, a row must have one column beside "${from.key}"`,
        from.at,
        'for whole rows, give the album the type object',
      )
    return format === 'csv' ? cellValue(String(row[name]), shape.kinds) : (row[name] as Json)
  }

  function add(row: Row): void {
    try {
      const [key, item] = [keyOf(row), itemOf(row)]
      if (item === null) throw new Error('an item cannot be null')
      items.set(key, encodeItem(type.fromJson(item)))
      lines.push(row.line)
    } catch (error) {
      if (error instanceof DiagnosticsError) throw error
      report.error('bad-row', messageOf(error), { file, line: row.line, column: 1 })
      if (report.list('error').length >= MAX_FAULTS) report.throwIfFailed()
    }
  }

  function isText(member?: string): boolean {
    const kinds = member === undefined || isScalar ? shape.kinds : shape.members.get(member)
    return (member !== undefined && member === from.key && !kinds?.includes('number')) || !!kinds?.includes('string')
  }

  if (format === 'csv') (await import('./csv-rows.ts')).readCsvRows(text, file, from.key ?? '', add)
  else if (format === 'json') readJsonRows(text, file, from.key, add)
  else readYamlRows(text, file, from.key, isText, add)
  report.throwIfFailed()
  return packTable(items)
}

/** An empty cell of a column that the type knows is no value: null if that is allowed, and otherwise left out. */
function typedRow(cells: JsonObject, { members }: Shape): JsonObject {
  if (members.size === 0) return cells
  const row: JsonObject = {}
  for (const [name, cell] of Object.entries(cells)) {
    const kinds = members.get(name)
    if (cell !== '' || !kinds) setMember(row, name, cellValue(String(cell), kinds))
    else if (kinds.includes('null')) setMember(row, name, null)
  }
  return row
}
