import { createRequire } from 'node:module'
import type * as Yaml from 'yaml'
import { fatal, type Position } from '../errors/diagnostics.ts'
import { messageOf } from '../errors/errors.ts'
import { MAX_MODEL_ALIASES, MAX_NESTING } from '../ops/limits.ts'
import type { Json, OnMember } from './json.ts'
import type { Locator } from './positions.ts'

const HINT = 'check the indentation, and quote text that holds ": " or " #"'

export function parseYaml(text: string, locate: Locator, onMember: OnMember): Json {
  // Loaded on first use, since most runs read JSON alone.
  const yaml: typeof Yaml = createRequire(import.meta.url)('yaml')
  const document = yaml.parseDocument(text, { merge: true, prettyErrors: false, logLevel: 'error' })
  const [problem] = document.errors
  if (problem?.code === 'RESOURCE_EXHAUSTION')
    throw fatal('yaml-syntax', `nested more than ${MAX_NESTING} levels deep`, locate(problem.pos[0]), HINT)
  // What follows a colon in the library's messages is the text itself, which may be a password.
  if (problem) throw fatal('yaml-syntax', problem.message.replace(/(?<=\S): .*/s, ''), locate(problem.pos[0]), HINT)

  // The library would search the whole document for each alias.
  const anchors = new Map<string, Yaml.Node>()
  const note = (node: Yaml.Node): void => void (node.anchor && anchors.set(node.anchor, node))
  let aliases = 0
  yaml.visit(document, {
    Collection: (_key, collection) => note(collection),
    Scalar(_key, scalar) {
      note(scalar)
      // A version written 1.10 must not turn into 1.1.
      if (typeof scalar.value === 'number' && String(scalar.value) !== scalar.source) scalar.value = scalar.source
    },
    Alias(_key, alias, path) {
      const [target, at] = [anchors.get(alias.source), locate(alias.range?.[0] ?? 0)]
      if (++aliases > MAX_MODEL_ALIASES) throw tooManyAliases(at)
      if (!target) throw fatal('yaml-syntax', 'this alias has no anchor before it', at, 'quote text that starts with *')
      if (path.includes(target)) throw fatal('yaml-syntax', `"*${alias.source}" holds itself`, at, 'remove the alias')
    },
  })

  function place(node: unknown, value: unknown): void {
    if (typeof value !== 'object' || value === null || !yaml.isCollection(node)) return
    node.items.forEach((item: unknown, index) => {
      const [key, start, child] = yaml.isPair(item) ? [String(item.key), item.key, item.value] : [index, item, item]
      if (yaml.isNode(start) && start.range) onMember(value, key, start.range[0])
      place(child, Reflect.get(value, key))
    })
  }

  try {
    const value: Json = document.toJS({ maxAliasCount: MAX_MODEL_ALIASES })
    place(document.contents, value)
    return value
  } catch (error) {
    if (messageOf(error).startsWith('Excessive alias count')) throw tooManyAliases(locate(0))
    throw fatal('yaml-syntax', messageOf(error), locate(0), 'check the anchors and aliases')
  }
}

function tooManyAliases(at: Position): Error {
  return fatal('yaml-syntax', `aliases are followed more than ${MAX_MODEL_ALIASES} times`, at, 'use fewer of them')
}
