// The files that albums are filled from.
import { existsSync, statSync } from 'node:fs'
import { extname } from 'node:path'
import { DiagnosticsError, fatal, type Report } from '../errors/diagnostics.ts'
import { messageOf } from '../errors/errors.ts'
import { exceedsBytes, MAX_MODEL_BYTES, MAX_TABLE_BYTES, tooLong } from '../ops/limits.ts'
import { readText } from '../text/decode.ts'
import type { DocumentNode } from '../text/document.ts'
import { type ShapeReader, valueAt } from '../text/shape.ts'
import type { Model, TableSource } from './model.ts'

const FORMATS = new Map(Object.entries({ csv: 'csv', tsv: 'csv', json: 'json', yaml: 'yaml', yml: 'yaml' } as const))

export const formatOf = (file: string): 'csv' | 'json' | 'yaml' | undefined =>
  FORMATS.get(extname(file).slice(1).toLowerCase())

const SOURCE_KEYS = ['file', 'key', 'text'] as const

/** Reads an album's `from`, which every format spells alike. */
export function readTableSource(node: DocumentNode, reader: ShapeReader): TableSource | undefined {
  if (!node.present) return undefined
  reader.keys(node, '"from"', SOURCE_KEYS)
  const named = reader.require(node, '"from"', 'file', 'name a CSV, JSON or YAML file')
  const file = reader.text(named)
  if (named.present && !formatOf(file))
    reader.wrong(named, `"${file}" is not named as a table is`, 'its name must end in .csv, .tsv, .json, .yaml or .yml')
  if (formatOf(file) === 'csv') reader.require(node, '"from"', 'key', 'name the column that holds the keys')
  const given = (name: string): string | undefined => (node.get(name).present ? reader.text(node.get(name)) : undefined)
  return { file, key: given('key'), text: given('text'), at: valueAt(named) }
}

export function writeTableSource({ file, key, text }: TableSource): Record<string, string> {
  return { file, ...(key === undefined ? {} : { key }), ...(text === undefined ? {} : { text }) }
}

export function mapTableSources(model: Model, change: (from: TableSource) => TableSource): Model {
  return {
    ...model,
    albums: model.albums.map((album) => (album.from ? { ...album, from: change(album.from) } : album)),
  }
}

/** Says where the files are, for the tables that do not know yet. */
export const locateTables = (model: Model, locate: (file: string) => string): Model =>
  mapTableSources(model, (from) =>
    (from.text ?? from.path) === undefined ? { ...from, path: locate(from.file) } : from,
  )

/** Puts each table's text in its place, so that the model needs no files. */
export function embedTables(model: Model, report: Report): Model {
  const hint = 'with --live-tables, the file is read where the policy runs, and again when it changes'
  return mapTableSources(model, (from) => {
    if (from.text !== undefined) return from
    const text = textOfTable(from)
    // Escapes may double it, and the result must still load.
    if (exceedsBytes(text, MAX_MODEL_BYTES / 2))
      report.error('large-table', tooLong(from.file, MAX_MODEL_BYTES / 2), from.at, hint)
    else report.warning('fixed-table', `the policy gets the rows that ${from.file} has now`, from.at, hint)
    return { ...from, text }
  })
}

export function textOfTable({ text, file, path = file, at }: TableSource): string {
  if (text !== undefined) return text
  try {
    // Reading a device or a pipe may never end.
    if (existsSync(path) && !statSync(path).isFile()) throw new Error(`${path}: it is not a file`)
    return readText(path, formatOf(file) === 'yaml' ? MAX_MODEL_BYTES : MAX_TABLE_BYTES)
  } catch (error) {
    throw error instanceof DiagnosticsError ? error : fatal('missing-file', messageOf(error), at)
  }
}
