import { writeFile } from 'node:fs/promises'
import { fileError } from '../errors/errors.ts'

/** Writes lines to stdout, and waits for a slow reader. */
export function print(lines: readonly string[]): Promise<void> {
  return lines.length === 0 ? Promise.resolve() : printBytes(`${lines.join('\n')}\n`)
}

export function printBytes(bytes: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(bytes, (error) => (error ? reject(fileError('write', 'stdout', error)) : resolve()))
  })
}

/** Writes a text to a file, or without one to stdout. */
export async function printTo(file: string | undefined, text: string): Promise<void> {
  if (file === undefined) return print([text])
  try {
    await writeFile(file, `${text}\n`)
  } catch (error) {
    throw fileError('write', file, error)
  }
}

export function printTable(rows: readonly (readonly (string | number)[])[]): Promise<void> {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((width, row) => Math.max(width, String(row[column]).length), 0),
  )
  return print(
    rows.map((row) =>
      row
        .map((cell, column) => String(cell).padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    ),
  )
}
