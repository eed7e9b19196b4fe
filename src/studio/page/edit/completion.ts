// Completes a policy's keys, the names that it declares, and what logic can use. It goes by indentation and by the words
// before the cursor, since what is being typed does not parse.
import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete'
import type { Text } from '@codemirror/state'
import { ALBUM_MEMBERS, EXECUTOR_MEMBERS, TIME_MEMBERS } from '../../../logic/ecmascript/members.ts'
import { BUILT_IN_TYPES, KEYS } from '../../../model/formats/policy-yaml/conventions.ts'
import type { Kind, ModelView, Part } from '../../api.ts'
import { isYaml, LOGIC_KEY } from './language.ts'

/** By the keys above, joined with slashes. */
const KEYS_UNDER: readonly [RegExp, readonly string[]][] = [
  [/^$/, KEYS.model],
  [/\/call$/, KEYS.call],
  [/\/outputs\/[^/]+$/, KEYS.output],
  [/\/tasks\/[^/]+$/, KEYS.stateTask],
  [/(^|\/)states\/[^/]+$/, KEYS.state],
  [/^tasks\/[^/]+$/, KEYS.task],
  [/^policies\/[^/]+$/, KEYS.policy],
  [/^albums\/[^/]+$/, KEYS.album],
  [/^types\/[^/]+$/, KEYS.type],
  [/^windows\/[^/]+$/, KEYS.window],
]

const KIND_AFTER: readonly [RegExp, Kind][] = [
  [/^(in|out|emits|request)$/, 'event'],
  [/^(next|onError|start)$/, 'state'],
  [/^albums$/, 'album'],
  [/^service$/, 'service'],
]

const words = (labels: Iterable<string>, type: string): Completion[] =>
  Array.from(new Set(labels), (label) => ({ label, type }))

const named = ({ parts }: ModelView, kind: Kind): Completion[] =>
  words(
    parts.filter((part) => part.kind === kind).map(({ name }) => name),
    'class',
  )

export function complete(
  { state: { doc }, pos, explicit }: CompletionContext,
  file: string,
  model: ModelView,
): CompletionResult | null {
  const line = doc.lineAt(pos)
  const [, before = '', word = ''] = /^(.*?)([\w$]*)$/.exec(line.text.slice(0, pos - line.from)) ?? []
  if (!explicit && word === '' && !/[.'"]$/.test(before)) return null
  const above = keysAbove(doc, line.number, (before + (word || '_')).search(/\S/))
  const isLogic =
    /\.[cm]?[jt]s$/.test(file) || above.some((key) => LOGIC_KEY.test(key)) || /^\s*(logic|select): [^{]/.test(before)
  if (!isLogic && (file !== model.file || !isYaml(file))) return null
  const options = isLogic ? inLogic(before, model, stateAt(file, line.number, model)) : inYaml(before, above, model)
  return { from: pos - word.length, options, validFor: /^[\w$]*$/ }
}

function keysAbove(doc: Text, line: number, indent: number): string[] {
  const keys: string[] = []
  for (let [number, limit] = [line - 1, indent]; number > 0 && limit > 0; number--) {
    const [, margin, key = ''] = /^( *)([^\s#][^:]*):(?:\s|$)/.exec(doc.line(number).text) ?? []
    if (margin === undefined || margin.length >= limit) continue
    keys.unshift(key)
    limit = margin.length
  }
  return keys
}

function inYaml(before: string, above: readonly string[], model: ModelView): Completion[] {
  const key = /([\w@'"-]+): +(?:\[[^\]]*)?$/.exec(before)?.[1]
  if (key === undefined) {
    const path = [...above, ...(/(\w+): +\{[^}]*$/.exec(before)?.slice(1) ?? [])].join('/')
    const keys = KEYS_UNDER.find(([under]) => under.test(path))?.[1] ?? []
    return keys.map((label) => ({ label, apply: `${label}: `, type: 'property' }))
  }
  if (above[0] === 'events' || above[0] === 'albums') return words(BUILT_IN_TYPES.keys(), 'type')
  const kind = above[0] === 'timers' ? 'event' : KIND_AFTER.find(([after]) => after.test(key))?.[1]
  return kind ? named(model, kind) : []
}

function stateAt(file: string, line: number, { parts }: ModelView): Part | undefined {
  const start = ({ at, logic = [] }: Part): number =>
    Math.max(...[at, ...logic.map(({ at }) => at)].map((one) => (one.file === file && one.line <= line ? one.line : 0)))
  return parts.filter((part) => part.kind === 'state' && start(part) > 0).sort((a, b) => start(b) - start(a))[0]
}

function inLogic(before: string, model: ModelView, state: Part | undefined): Completion[] {
  const fieldsOf = (isWanted: (event: Part) => unknown): Completion[] => {
    const fields = model.parts.filter(isWanted).flatMap(({ fields = [] }) => fields)
    return [
      ...new Map(fields.map(({ name, type }) => [name, { label: name, detail: type, type: 'property' }])).values(),
    ]
  }
  if (/\bemit\(\s*['"]$/.test(before)) return named(model, 'event')
  const owner = /([\w$]+)\??\.$/.exec(before)?.[1]
  const members = Object.values(EXECUTOR_MEMBERS).flat()
  if (owner === undefined) return /['"]$/.test(before) ? [] : words(['executor', ...members], 'variable')
  if (owner === 'executor') return words(members, 'property')
  if (owner === 'inFields') return fieldsOf(({ name }) => !state || name === state.takes)
  if (owner === 'trigger') return fieldsOf(({ starts }) => starts)
  if (owner === 'outFields') {
    const ways = model.edges.filter(({ from, role }) => from === state?.id && role !== 'emits' && role !== 'uses')
    const sent = ways.flatMap(({ to, label }) => [
      model.nodes.find(({ id }) => id === to)?.name,
      ...label.split(/[:,] /),
    ])
    return fieldsOf(({ name }) => !state || sent.includes(name))
  }
  if (/^(album|timer|window)s$/.test(owner)) return named(model, owner.slice(0, -1) as Kind)
  const methods: Partial<Record<Kind, readonly string[]>> = { album: ALBUM_MEMBERS, ...TIME_MEMBERS }
  const known = model.parts.find(({ name, kind }) => name === owner && kind in methods)
  return words((known && methods[known.kind]) ?? [], 'method')
}
