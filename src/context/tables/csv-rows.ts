// Reads CSV as spreadsheets save it. The first line that is not empty names the columns.
import { CsvError, type Options, parse } from 'csv-parse/sync'
import { fatal } from '../../errors/diagnostics.ts'
import { suggest } from '../../errors/suggest.ts'
import { type JsonObject, setMember } from '../../text/json.ts'
import type { OnRow } from './row.ts'

const DELIMITERS = [',', ';', '\t', '|']
const OPTIONS: Options = {
  record_delimiter: '\n',
  trim: true,
  relax_quotes: true,
  relax_column_count: true,
  skip_records_with_empty_values: true,
}

/** Every cell is given as text. */
export function readCsvRows(given: string, file: string, key: string, onRow: OnRow): void {
  // Excel reads a first line of "sep=;", so programs that export for it write one.
  const text = given.replace(/\r\n?/g, '\n').replace(/^"?sep=."?$/m, (line, offset) => (offset === 0 ? '' : line))
  const refuse = (line: number, message: string, hint?: string): never => {
    throw fatal('bad-table', message, { file, line, column: 1 }, hint)
  }
  let names: string[] | undefined
  /** The line on which the last row ended. */
  let end = 0

  function checkHeader(cells: string[], line: number): void {
    const hint = `${suggest(key, cells.filter(Boolean))} (a title or a comment above the names must go)`
    if (!cells.includes(key)) refuse(line, `the first row names no column "${key}"`, hint)
    const twin = cells.find((name, index) => name !== '' && cells.indexOf(name) < index)
    if (twin) refuse(line, `two columns are named "${twin}"`, 'rename or remove one')
  }

  function rowOf(cells: string[], columns: string[], line: number): JsonObject {
    if (cells.length <= columns.findLastIndex(Boolean))
      refuse(line, `this row ends before its column "${columns[cells.length]}"`, 'give it a cell for each column')
    const row: JsonObject = {}
    for (const [index, cell] of cells.entries()) {
      const name = columns[index]
      if (name) setMember(row, name, cell)
      else if (cell !== '')
        refuse(line, `"${cell}" is in a column with no name`, 'name the column, or put a cell that was split in quotes')
    }
    return row
  }

  try {
    parse(text, {
      ...OPTIONS,
      delimiter: delimiterOf(text, key),
      on_record(cells: string[], { lines }) {
        end = lines
        const line = cells.reduce((first, cell) => first - (cell.match(/\n/g)?.length ?? 0), end)
        if (names) onRow({ line, value: rowOf(cells, names, line) })
        else checkHeader(cells, line)
        names ??= cells
        return null
      },
    })
  } catch (error) {
    if (!(error instanceof CsvError)) throw error
    if (error.code === 'CSV_QUOTE_NOT_CLOSED') refuse(end + 1, 'a quote is opened in this row, and never closed')
    refuse(Number(error.lines), 'text follows the quote that closes a cell', 'write a quote within a cell as ""')
  }
  if (!names) refuse(1, 'the file is empty', 'start it with a row that names the columns')
}

/** The one that makes a column of the key, or else the most columns. */
function delimiterOf(text: string, key: string): string {
  const head = text.slice(0, 2 ** 16)
  function score(delimiter: string): number {
    const [names = []] = parse(head, { ...OPTIONS, delimiter, to: 1, skip_records_with_error: true })
    return names.length + (names.includes(key) ? head.length : 0)
  }
  return DELIMITERS.reduce((best, delimiter) => (score(delimiter) > score(best) ? delimiter : best))
}
