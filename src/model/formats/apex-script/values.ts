// Turns the values of arguments into pieces of a model.
import type { Report } from '../../../errors/diagnostics.ts'
import type { Key, Logic, Named } from '../../model.ts'
import type { Args } from './editor.ts'
import type { Value, Word } from './parse.ts'

const DEFAULT_VERSION = '0.0.1'

export function textOf(word: Word): string
export function textOf(word: Word | undefined): string | undefined
export function textOf(word: Word | undefined): string | undefined {
  return word?.text.trim()
}

export function named(word: Word): Named {
  return { name: textOf(word), at: word.at }
}

export function keyOf(name: Word, version: Word | undefined): Key {
  return { ...named(name), version: textOf(version) ?? DEFAULT_VERSION }
}

/** APEX reads any word but the true ones as false, so `yes` deserves a warning. */
export function flag(word: Word | undefined, report: Report, trueWords: readonly string[] = ['true']): boolean {
  if (!word) return false
  const text = textOf(word).toLowerCase()
  if (trueWords.includes(text)) return true
  if (text !== 'false' && text !== 'f') {
    report.warning('not-a-boolean', `"${word.text}" counts as false`, word.at, 'write true or false')
  }
  return false
}

export function logicOf(flavour: Word, logic: Value): Logic {
  return { flavour: textOf(flavour), ...sourceOf(logic) }
}

export function updatedLogic(old: Logic, { logicFlavour, logic }: Args<'logicFlavour? logic?'>): Logic {
  return { ...old, flavour: textOf(logicFlavour) ?? old.flavour, ...(logic && sourceOf(logic)) }
}

function sourceOf({ text, at, verbatim }: Value): Omit<Logic, 'flavour'> {
  return { source: text.trimEnd(), at, verbatim }
}
