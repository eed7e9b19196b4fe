// Reads the docs, for the tests that hold them to the product.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './cli.ts'

const isPage = (file: string) => file.endsWith('.md')

export const MANUAL = readdirSync(join(ROOT, 'docs'), { recursive: true })
  .filter(isPage)
  .map((file) => join('docs', file))
export const PAGES = [...readdirSync(ROOT).filter(isPage), ...MANUAL]

export const textOf = (page: string) => readFileSync(join(ROOT, page), 'utf8')
export const proseOf = (page: string) => textOf(page).replace(/^```[\s\S]*?^```/gm, '')
export const spansIn = (text: string) => Array.from(text.matchAll(/`([^`\n]+)`/g), ([, span]) => span)

/** Each block of code, with the text that leads up to it. */
export function blocksOf(page: string) {
  const matches = textOf(page).matchAll(/([\s\S]*?)^```(\w*)\n([\s\S]*?)^```$/gm)
  return Array.from(matches, ([, before, language, code]) => ({ before, language, code }))
}

/** The files that a page shows, each after its name. */
export function filesOf(page: string): Record<string, string> {
  const named = blocksOf(page).map(({ before, code }) => [/`([\w.]+)`:\s*$/.exec(before)?.[1], code])
  return Object.fromEntries(named.filter(([name]) => name))
}

export const scriptsOf = (page: string) =>
  blocksOf(page).flatMap(({ language, code }) => (language === 'sh' ? [code] : []))

/** The prose under a second-level heading, with its subsections. Without a heading, what comes before the first. */
export function sectionOf(page: string, heading?: string) {
  const [opening, ...sections] = proseOf(page).split(/^## /m)
  const found = heading === undefined ? opening : sections.find((section) => section.startsWith(`${heading}\n`))
  if (found === undefined) throw new Error(`${page} has no section "${heading}"`)
  return found
}

/** Each row of each table, as pairs of a column's heading and the cell. */
export function rowsIn(text: string): [heading: string, cell: string][][] {
  const cellsOf = (line: string) =>
    line
      .split(/(?<!\\)\|/)
      .slice(1, -1)
      .map((cell) => cell.trim())
  return (text.match(/(?:^\|.*\n?)+/gm) ?? []).flatMap((table) => {
    const [headings, , ...rows] = table.trim().split('\n').map(cellsOf)
    return rows.map((row) => row.map((cell, n) => [headings[n], cell]))
  })
}
