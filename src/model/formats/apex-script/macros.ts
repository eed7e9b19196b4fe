import { resolve } from 'node:path'
import { fatal } from '../../../errors/diagnostics.ts'
import { type Excerpt, excerptOfFile, slice } from './excerpts.ts'
import type { OpenFile } from './files.ts'

export const MACRO = /#MACROFILE:[ \t]*(?:"([^"\n]+)")?/g

const MAX_DEPTH = 32
const MAX_EXPANSIONS = 10_000
const MAX_CHARACTERS = 32_000_000

/** Replaces each macro by its file's text, and returns the pieces in order. */
export type Expand = (excerpt: Excerpt) => Excerpt[]

/** The bounds hold for the whole script, since a few small files can include each other a billion times. */
export function createExpander(script: string, open: OpenFile): Expand {
  let expansions = 0
  let characters = 0

  function include(macro: Excerpt, path: string | undefined, within: readonly string[]): Excerpt[] {
    const at = macro.locate(0)
    if (path === undefined) {
      throw fatal('bad-macro', 'this macro names no file in double quotes', at, 'write #MACROFILE:"logic/task.js"')
    }
    if (within.length > MAX_DEPTH || ++expansions > MAX_EXPANSIONS || characters > MAX_CHARACTERS) {
      const hint = `macros may nest ${MAX_DEPTH} deep, and add ${MAX_EXPANSIONS} files or ${MAX_CHARACTERS} characters`
      throw fatal('macro-limit', 'the macros of this script expand too far', at, hint)
    }
    const { file, text } = open(path, at)
    const chain = [...within, file]
    if (within.some((outer) => resolve(outer) === resolve(file))) {
      throw fatal('macro-cycle', `"${path}" includes itself`, at, `break the chain ${chain.join(' > ')}`)
    }
    characters += text.length
    return expand(excerptOfFile(text, file), chain)
  }

  function expand(excerpt: Excerpt, within: readonly string[]): Excerpt[] {
    const pieces: Excerpt[] = []
    let done = 0
    for (const { 0: macro, 1: path, index } of excerpt.text.matchAll(MACRO)) {
      pieces.push(slice(excerpt, done, index), ...include(slice(excerpt, index), path, within))
      done = index + macro.length
    }
    return [...pieces, slice(excerpt, done)]
  }

  return (excerpt) => expand(excerpt, [script])
}
