// The scalars, keys and maps from which every dialect of APEX's model documents is built.
import type { Report } from '../../errors/diagnostics.ts'
import type { DocumentNode } from '../../text/document.ts'
import { isJsonObject } from '../../text/json.ts'
import { idOf, NULL_NAME, NULL_VERSION } from '../keys.ts'
import type { Key, Named } from '../model.ts'

/** The concept, and the state within it if any, that a part belongs to. */
export interface Owner {
  readonly key: Key
  readonly state?: string
}

export function readString(node: DocumentNode, report: Report, fallback = ''): string {
  if (!node.present) return fallback
  if (typeof node.value !== 'object') return String(node.value)
  report.error('wrong-type', `"${node.name}" must be text`, node.at, 'write it as one string, in quotes')
  return fallback
}

export function readBoolean(node: DocumentNode, report: Report, fallback: boolean): boolean {
  const text = readString(node, report, String(fallback)).toLowerCase()
  if (text !== 'true' && text !== 'false') {
    report.error('wrong-type', `"${node.name}" must be a boolean`, node.at, 'write true or false')
  }
  return text === 'true'
}

/** An absent key reads as the null key, which validation then refuses where one is needed. */
export function readKey(node: DocumentNode, report: Report): Key {
  if (node.present && !isJsonObject(node.value)) {
    report.error('wrong-type', `"${node.name}" must be a key`, node.at, 'write {"name": "…", "version": "0.0.1"}')
  }
  return {
    name: readString(node.get('name'), report, NULL_NAME).trim(),
    version: readString(node.get('version'), report, NULL_VERSION).trim(),
    at: node.at,
  }
}

/** Reads a reference key, which is a bare local name or an object that also names its parent. */
export function readReference(node: DocumentNode, report: Report, owner?: Owner): Named {
  if (!isJsonObject(node.value)) return { name: readString(node, report, NULL_NAME), at: node.at }
  const part = (name: string, fallback: string): string => readString(node.get(name), report, fallback)
  const name = part('localName', NULL_NAME)
  if (owner && name !== NULL_NAME) {
    const parent = `${part('parentKeyName', NULL_NAME)}:${part('parentKeyVersion', NULL_VERSION)}`
    const found = owner.state ? `${parent}:${part('parentLocalName', NULL_NAME)}` : parent
    const expected = owner.state ? `${idOf(owner.key)}:${owner.state}` : idOf(owner.key)
    if (found !== expected) {
      const hint = 'correct its parentKeyName, parentKeyVersion and parentLocalName'
      report.error('wrong-parent', `"${name}" belongs to "${expected}" but names "${found}"`, node.at, hint)
    }
  }
  return { name, at: node.at }
}

interface Entry<K> {
  readonly key: K
  readonly value: DocumentNode
}

function readEntries<K>(
  map: DocumentNode,
  report: Report,
  readEntryKey: (node: DocumentNode) => K,
  describe: (key: K) => string,
): Entry<K>[] {
  if (map.present && map.value !== '' && map.get('entry').value === undefined) {
    const empty = isJsonObject(map.value) && map.members().length === 0
    const hint = 'a map is written {"entry": [{"key": …, "value": …}]}'
    if (!empty) report.error('bad-map', `"${map.name}" has no "entry" list`, map.at, hint)
  }
  const entries = new Map<string, Entry<K>>()
  for (const entry of map.get('entry').items()) {
    const [key, value] = [readEntryKey(entry.get('key')), entry.get('value')]
    const id = describe(key)
    if (entries.has(id)) {
      report.error('duplicate-key', `"${id}" stands twice in "${map.name}"`, entry.at, 'remove or rename one')
    } else if (!isJsonObject(value.value)) {
      report.error('null-entry', `"${id}" in "${map.name}" has no value`, entry.at, 'give it a "value" object')
    } else {
      entries.set(id, { key, value })
    }
  }
  return [...entries.values()]
}

function checkSameKey(entry: string, own: string, node: DocumentNode, report: Report): void {
  if (entry === own) return
  report.error('key-mismatch', `the entry for "${entry}" holds "${own}"`, node.at, 'make the two keys the same')
}

export function readKeyEntries(map: DocumentNode, report: Report): Entry<Key>[] {
  return readEntries(map, report, (node) => readKey(node, report), idOf)
}

/** A map of concepts, each of which repeats its entry's key. */
export function readConcepts(map: DocumentNode, report: Report): Entry<Key>[] {
  const entries = readKeyEntries(map, report)
  for (const { key, value } of entries) {
    checkSameKey(idOf(key), idOf(readKey(value.get('key'), report)), value.get('key'), report)
  }
  return entries
}

export function readNameEntries(map: DocumentNode, report: Report): Entry<Named>[] {
  const readName = (node: DocumentNode): Named => ({ name: readString(node, report, NULL_NAME), at: node.at })
  return readEntries(map, report, readName, ({ name }) => name)
}

/** A map of parts, each of which repeats its entry's name in a reference key. */
export function readParts(map: DocumentNode, report: Report, owner?: Owner, keyMember = 'key'): Entry<Named>[] {
  const entries = readNameEntries(map, report)
  for (const { key, value } of entries) {
    checkSameKey(key.name, readReference(value.get(keyMember), report, owner).name, value.get(keyMember), report)
  }
  return entries
}
