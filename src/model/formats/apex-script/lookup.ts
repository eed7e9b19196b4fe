// Finds, adds and removes the concepts of a draft and their parts, with the errors that all commands share.
import { DiagnosticsError, fatal, formatPosition, type Position } from '../../../errors/diagnostics.ts'
import { suggest } from '../../../errors/suggest.ts'
import { idOf, inKeyOrder, type Keyed, type KeyLike } from '../../keys.ts'
import type { Album, EventDefinition, Key, KeyInfo, Named, Policy, Schema, Task } from '../../model.ts'
import { defaultDescription, defaultUuid } from '../default-key-info.ts'
import type { Args, Draft, Editor } from './editor.ts'
import type { Word } from './parse.ts'
import { keyOf, named, textOf } from './values.ts'

interface Concepts {
  readonly keyinfo: Draft<KeyInfo>
  readonly schema: Draft<Schema>
  readonly event: Draft<EventDefinition>
  readonly album: Draft<Album>
  readonly task: Draft<Task>
  readonly policy: Draft<Policy>
}

export type Kind = keyof Concepts

function conceptsOf<K extends Kind>({ model }: Editor, kind: K): Concepts[K][] {
  const lists: { readonly [Each in Kind]: Concepts[Each][] } = {
    keyinfo: model.keyInfo,
    schema: model.schemas,
    event: model.events,
    album: model.albums,
    task: model.tasks,
    policy: model.policies,
  }
  return lists[kind]
}

/** A name or a version that is left out matches any. */
function matches(key: KeyLike, name: Word | undefined, version: Word | undefined): boolean {
  return (!name || key.name === textOf(name)) && (!version || key.version === textOf(version))
}

function latest<T extends Keyed>(concepts: readonly T[], name: Word, version: Word | undefined): T | undefined {
  return inKeyOrder(concepts.filter(({ key }) => matches(key, name, version))).at(-1)
}

/** A concept's name for a message: with its version only if the script gave one. */
function label(name: Word, version: Word | undefined): Word {
  return { text: version ? idOf(keyOf(name, version)) : textOf(name), at: name.at }
}

function labels(keys: readonly KeyLike[], version: Word | undefined): string[] {
  return keys.map((key) => (version ? idOf(key) : key.name))
}

const keysOf = (concepts: readonly Keyed[]): KeyLike[] => concepts.map(({ key }) => key)
const namesOf = (parts: readonly Named[]): string[] => parts.map(({ name }) => name)

export function unknown(editor: Editor, kind: string, { text, at }: Word, choices: string[]): DiagnosticsError {
  if (editor.doubtful.has(text.replace(/:.*/, ''))) return new DiagnosticsError([])
  return fatal(`unknown-${kind}`, `there is no ${kind} "${text}"`, at, suggest(text, choices))
}

export function duplicate(what: string, at: Position, first: Position): DiagnosticsError {
  return fatal('duplicate-key', `${what} is created twice`, at, `the first is at ${formatPosition(first)}`)
}

/** The concept that a command edits: its latest version, unless one is given. */
export function findConcept<K extends Kind>(editor: Editor, kind: K, args: Args<'name version?'>): Concepts[K] {
  const { name, version } = args
  const concepts = conceptsOf(editor, kind)
  const found = latest(concepts, name, version)
  if (!found) throw unknown(editor, kind, label(name, version), labels(keysOf(concepts), version))
  return found
}

/** The key of a concept that a command uses. If there is none, the command goes on, to save errors that follow. */
export function useConcept(editor: Editor, kind: Kind, name: Word, version: Word | undefined): Key {
  const found = latest(conceptsOf(editor, kind), name, version)
  if (found) return { ...found.key, at: name.at }
  const choices = (): string[] => labels(keysOf(conceptsOf(editor, kind)), version)
  editor.earlyUses.push({ kind, name: label(name, version), choices })
  return keyOf(name, version)
}

export function addConcept<K extends Kind>(editor: Editor, kind: K, concept: Concepts[K]): void {
  const { key } = concept
  const concepts = conceptsOf(editor, kind)
  const first = concepts.find((other) => sameKey(other.key, key))
  if (first) throw duplicate(`${kind} "${idOf(key)}"`, key.at, first.key.at)
  concepts.push(concept)
}

/** As in APEX, a UUID that is not given is derived afresh, even if the key had one. */
export function setKeyInfo({ model }: Editor, key: Key, args: Args<'uuid? description?'>): void {
  const old = model.keyInfo.find((info) => sameKey(info.key, key))
  const description = textOf(args.description) ?? old?.description ?? defaultDescription(key)
  const uuid = textOf(args.uuid)?.toLowerCase() ?? defaultUuid(key, description)
  if (old) Object.assign(old, { uuid, description })
  else model.keyInfo.push({ key, uuid, description })
}

export function deleteConcepts(editor: Editor, kind: Kind, args: Args<'name? version?'>, at: Position): void {
  const { name, version } = args
  const deleted = deleteByKey(editor, kind, conceptsOf(editor, kind), ({ key }) => key, { name, version, at })
  // APEX keeps the key information of a concept that is deleted by version, and a script may go on to use it.
  if (version) return
  const names = new Set(deleted.map(({ key }) => key.name))
  editor.model.keyInfo = editor.model.keyInfo.filter(({ key }) => !names.has(key.name))
}

interface Selection {
  readonly name: Word | undefined
  readonly version?: Word | undefined
  /** The command's position, for when no name is given. */
  readonly at: Position
}

export function deleteByKey<T>(
  editor: Editor,
  kind: string,
  items: T[],
  keyOfItem: (item: T) => KeyLike,
  { name, version, at }: Selection,
): T[] {
  const deleted = items.filter((item) => matches(keyOfItem(item), name, version))
  if (deleted.length === 0) {
    if (!name) throw nothingTo('delete', kind, at)
    throw unknown(editor, kind, label(name, version), labels(items.map(keyOfItem), version))
  }
  for (const item of deleted) items.splice(items.indexOf(item), 1)
  return deleted
}

export function nothingTo(verb: 'update' | 'delete', what: string, at: Position): DiagnosticsError {
  return fatal(`nothing-to-${verb}`, `there is no ${what} to ${verb}`, at, 'create it first, or remove this command')
}

export function sameKey(a: KeyLike, b: KeyLike): boolean {
  return a.name === b.name && a.version === b.version
}

export function findPart<T extends Named>(editor: Editor, kind: string, parts: readonly T[], name: Word): T {
  const found = parts.find((part) => part.name === textOf(name))
  if (!found) throw unknown(editor, kind, name, namesOf(parts))
  return found
}

export function usePart(editor: Editor, kind: string, parts: readonly Named[], name: Word): Named {
  const choices = (): string[] => namesOf(parts)
  if (!choices().includes(textOf(name))) editor.earlyUses.push({ kind, name, choices })
  return named(name)
}

export function addPart<T extends Named>(kind: string, parts: T[], part: T): void {
  const first = parts.find(({ name }) => name === part.name)
  if (first) throw duplicate(`${kind} "${part.name}"`, part.at, first.at)
  parts.push(part)
}

export function deleteParts(editor: Editor, kind: string, parts: Named[], name: Word | undefined, at: Position): void {
  deleteByKey(editor, kind, parts, (part) => ({ name: part.name, version: '' }), { name, at })
}
