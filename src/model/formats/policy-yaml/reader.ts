// The pieces that every part of a YAML policy is made of: keys, references, fields and logic.

import { extname } from 'node:path'
import { DiagnosticsError, type Position, Report } from '../../../errors/diagnostics.ts'
import { suggest } from '../../../errors/suggest.ts'
import type { DocumentNode } from '../../../text/document.ts'
import { isJsonObject } from '../../../text/json.ts'
import { ShapeReader, valueAt } from '../../../text/shape.ts'
import { compareKeys, idOf } from '../../keys.ts'
import { ECMASCRIPT } from '../../logic-sites.ts'
import type { Field, Key, KeyInfo, Logic, Named, Schema } from '../../model.ts'
import type { NamedFile } from '../apex-script/files.ts'
import { defaultDescription, defaultUuid } from '../default-key-info.ts'
import { type BundledFile, bundleFile, needsBundling } from './bundler.ts'
import { BUILT_IN_TYPES, DEFAULT_VERSION, KEYS } from './conventions.ts'
import type { OpenFile } from './files.ts'

const FLAVOUR_OF_FILE = new Map([
  ['.py', 'JYTHON'],
  ['.rb', 'JRUBY'],
])

/** What other languages call the built-in types, which no count of wrong letters would find. */
const OTHER_SPELLINGS = new Map(
  Object.entries({
    int: 'integer',
    long: 'integer',
    float: 'number',
    double: 'number',
    bool: 'boolean',
    str: 'string',
    text: 'string',
    map: 'object',
    list: 'array',
  }),
)

/** Stands for logic whose fault has been reported, so that the rest of the policy is still checked. */
const NOT_BUNDLED = '// This logic could not be bundled.'

/** Reads `Name` or `Name:1.0.0`. Without a version, it is the latest of `known`, or else the default. */
export function parseKey(text: string, at: Position, known: readonly Key[] = []): Key {
  const [, name = text, version] = /^(.*):(.*)$/s.exec(text) ?? []
  const latest = known
    .filter((key) => key.name === name)
    .sort(compareKeys)
    .at(-1)
  return { name, version: version ?? latest?.version ?? DEFAULT_VERSION, at }
}

export const keyOf = ({ name, at }: DocumentNode): Key => parseKey(name, at)

/** Its own report holds the faults of form, after which the model would be too full of holes to validate. */
export class PolicyReader extends ShapeReader {
  readonly keyInfo = new Map<string, KeyInfo>()
  readonly builtInTypes = new Map<string, Schema>()
  readonly events: readonly Key[]
  readonly albums: readonly Key[]
  readonly #types: readonly Key[]
  readonly #flavour: string
  readonly #openFile: OpenFile
  readonly #modelReport: Report
  readonly #bundles = new Map<string, BundledFile | undefined>()

  constructor(document: DocumentNode, modelReport: Report, openFile: OpenFile) {
    super(new Report())
    const declared = (section: string): Key[] => this.members(document.get(section)).map(keyOf)
    this.events = declared('events')
    this.albums = declared('albums')
    this.#types = declared('types')
    this.#flavour = this.text(document.get('flavour'), ECMASCRIPT)
    this.#openFile = openFile
    this.#modelReport = modelReport
  }

  /** Records the description and UUID of a key, which are those of `node` if it has any. */
  describe(key: Key, node?: DocumentNode): Key {
    const given = (name: string, fallback: string): string => (node ? this.text(node.get(name), fallback) : fallback)
    // Concepts of different kinds may share a key, and then share what is said of it.
    if (this.keyInfo.has(idOf(key)) && !KEYS.keyInfo.some((name) => node?.get(name).present)) return key
    const description = given('description', defaultDescription(key))
    this.keyInfo.set(idOf(key), { key, description, uuid: given('uuid', defaultUuid(key, description)) })
    return key
  }

  named(node: DocumentNode): Named {
    return { name: this.text(node), at: valueAt(node) }
  }

  /** Whether it exists is left to validation. */
  reference(node: DocumentNode, known: readonly Key[]): Key {
    return parseKey(this.text(node), valueAt(node), known)
  }

  /** One reference, or a list of them. */
  references(node: DocumentNode, known: readonly Key[]): Key[] {
    return node.items().map((item) => this.reference(item, known))
  }

  type(text: string, at: Position): Key {
    const key = parseKey(text, at, this.#types)
    if (this.#types.some(({ name }) => name === key.name)) return key
    if (BUILT_IN_TYPES.has(text)) return this.builtInType(text, at)
    const choices = [...BUILT_IN_TYPES.keys(), ...this.#types.map(({ name }) => name)]
    this.#modelReport.error(
      'unknown-type',
      `there is no type "${text}"`,
      at,
      suggest(OTHER_SPELLINGS.get(text) ?? text, choices),
    )
    return this.builtInType('any', at)
  }

  builtInType(name: string, at: Position): Key {
    const key = { name, version: DEFAULT_VERSION, at }
    if (!this.builtInTypes.has(name)) {
      this.builtInTypes.set(name, {
        key: this.describe(key),
        flavour: 'Java',
        definition: BUILT_IN_TYPES.get(name) ?? '',
      })
    }
    return key
  }

  fields(node: DocumentNode): Field[] {
    return this.members(node).flatMap((field) => {
      const { name, at, value } = field
      if (typeof value === 'object') {
        const hint = 'write one such as string, or string? if it is optional; declare a nested type under "types"'
        this.wrong(field, `field "${name}" needs the name of a type`, hint)
        return []
      }
      const type = String(value)
      return { name, at, schema: this.type(type.replace(/\?$/, ''), valueAt(field)), optional: type.endsWith('?') }
    })
  }

  /** The text itself, or a mapping with a `file` or a `source`, and perhaps a `flavour`. */
  logic(node: DocumentNode): Logic {
    if (!isJsonObject(node.value)) return { flavour: this.#flavour, ...this.#source(node) }
    const subject = `"${node.name}"`
    this.keys(node, subject, KEYS.logic)
    const flavour = this.text(
      node.get('flavour'),
      FLAVOUR_OF_FILE.get(extname(String(node.get('file').value))) ?? this.#flavour,
    )
    this.oneOf(node, subject, ['source', 'export'])
    if (this.oneOf(node, subject, ['file', 'source']) === 'source')
      return { flavour, ...this.#source(node.get('source')) }
    const named = this.file(this.require(node, subject, 'file', 'name a file, or give the text as "source"'))
    const [at, exported] = [{ file: named.file, line: 1, column: 1 }, node.get('export')]
    if (exported.present && flavour !== ECMASCRIPT)
      this.wrong(exported, `logic in ${flavour} has no exports`, `remove "export", or give it "flavour: ${ECMASCRIPT}"`)
    else if (flavour === ECMASCRIPT && !this.report.failed && (exported.present || needsBundling(named)))
      return { flavour, source: this.#bundled(named.file, node), at }
    return { flavour, source: named.text, at, verbatim: true }
  }

  #bundled(file: string, node: DocumentNode): string {
    if (!this.#bundles.has(file)) this.#bundles.set(file, bundleFile(file, this.#modelReport))
    const [bundle, given] = [this.#bundles.get(file), node.get('export')]
    const name = this.text(given, 'default')
    if (bundle?.exports.includes(name)) return bundle.sourceFor(name)
    if (!bundle) return NOT_BUNDLED
    const hint =
      bundle.exports.length === 0
        ? 'write "export default function (executor) { … }"'
        : `${given.present ? '' : 'name one with "export"; '}${suggest(name, bundle.exports)}`
    const message = `${file} has no ${given.present ? `export "${name}"` : 'default export'}`
    this.#modelReport.error('unknown-export', message, valueAt(given.present ? given : node.get('file')), hint)
    return NOT_BUNDLED
  }

  file(node: DocumentNode): NamedFile {
    try {
      if (node.present) return this.#openFile(this.text(node), valueAt(node))
    } catch (error) {
      if (!(error instanceof DiagnosticsError)) throw error
      for (const diagnostic of error.diagnostics) this.report.add(diagnostic)
    }
    return { file: node.at.file, text: '' }
  }

  #source(node: DocumentNode): Omit<Logic, 'flavour'> {
    const { indent, folded } = node.spelling ?? {}
    if (folded) {
      const message = 'YAML joins these lines into one, so a comment or a missing ";" changes what they mean'
      this.#modelReport.warning('folded-logic', message, valueAt(node), `write "${node.name}: |" above them`)
    }
    return { source: this.text(node), at: valueAt(node), verbatim: indent !== undefined, indent }
  }
}
