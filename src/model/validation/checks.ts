import type { Position, Report } from '../../errors/diagnostics.ts'
import { suggest } from '../../errors/suggest.ts'
import { byId, idOf, isNullKey, type KeyLike, NAME_PATTERN, NULL_NAME } from '../keys.ts'
import type { Key, Model, Named } from '../model.ts'

const WORD_PATTERN = /^[A-Za-z0-9\-_]+$/

/** Reports a use of a concept that the model does not define. */
export type CheckUse = (kind: 'schema' | 'event' | 'album' | 'task', key: Key, user: string) => void

export function createUseCheck(model: Model, report: Report): CheckUse {
  const defined = {
    schema: byId(model.schemas),
    event: byId(model.events),
    album: byId(model.albums),
    task: byId(model.tasks),
  }
  return (kind, key, user) => {
    if (defined[kind].has(idOf(key))) return
    const known = [...defined[kind].values()].map(({ key }) => key)
    const { shown, hint } = unknownKey(key, known)
    const message = isNullKey(key) ? `${user} names no ${kind}` : `${user} uses unknown ${kind} "${shown}"`
    report.error(`unknown-${kind}`, message, key.at, hint)
  }
}

/** How to speak of a key that is not among the known ones. Versions are left out unless they are what is wrong. */
export function unknownKey(key: KeyLike, known: readonly KeyLike[]): { shown: string; hint: string } {
  const show = known.some(({ name }) => name === key.name) ? idOf : ({ name }: KeyLike) => name
  return { shown: show(key), hint: suggest(show(key), known.map(show)) }
}

export function checkLocalName(kind: string, { name, at }: Named, report: Report): void {
  if (name !== NULL_NAME && NAME_PATTERN.test(name)) return
  report.error(
    'bad-name',
    `a ${kind} cannot be named "${name}"`,
    at,
    'use letters, digits, "-", "_" and ".", and not NULL',
  )
}

/** Where APEX's rule does not bind, a field is named as its sender names it. What is refused is a likely slip. */
export function checkFieldName({ name, at }: Named, report: Report): void {
  if (name !== NULL_NAME && !/^$|^\s|[\s?]$|\p{C}/u.test(name)) return
  const hint = name.endsWith('?')
    ? 'the "?" of an optional field goes after its type'
    : 'a name has no invisible character and no space at its ends, and is not NULL'
  report.error('bad-name', `a field cannot be named ${JSON.stringify(name)}`, at, hint)
}

/** Checks a flavour or a scope. */
export function checkWord(what: string, word: string, example: string, at: Position, report: Report): void {
  if (word !== 'UNDEFINED' && WORD_PATTERN.test(word)) return
  const problem = word === '' || word === 'UNDEFINED' ? 'is not set' : `cannot be "${word}"`
  report.error('bad-word', `${what} ${problem}`, at, `give one word, such as ${example}`)
}
