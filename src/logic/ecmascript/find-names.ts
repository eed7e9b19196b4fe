// Follows `executor` through members, variables and destructuring, to find the names that logic spells out.
import type { AnyNode, Function as FunctionNode, MemberExpression, Node, ObjectExpression, Program } from 'acorn'
import { fullAncestor } from 'acorn-walk'
import type { NameKind, NameUse } from '../names.ts'
import { isFunction, memberName, placeOf, textOf } from '../syntax.ts'
import type { Variables } from '../variables.ts'

export interface Script {
  readonly source: string
  /** The part of it that can reach the executor. */
  readonly root: Node
  /** The function that is given the executor, if the script is a module. */
  readonly main: FunctionNode | undefined
  readonly variables: Variables
}

export interface FoundNames {
  readonly uses: NameUse[]
  /** The members of `executor` itself. */
  readonly members: Omit<NameUse, 'kind'>[]
  /** What is taken from an album by a dot or by brackets. */
  readonly albumMembers: MemberExpression[]
  /** What is taken from a timer or a window. */
  readonly timeMembers: (NameUse & { readonly kind: 'timer' | 'window' })[]
  /** What a timer's `set` is given for its deadline. */
  readonly deadlines: AnyNode[]
  /** The fields that are written out for `emit` or for a timer's `set`, with the name of that event or timer. */
  readonly givenFields: { readonly kind: 'emit' | 'timer'; readonly name: string; readonly object: ObjectExpression }[]
  /** What the logic returns. */
  readonly results: AnyNode[]
}

/** By the path from `executor`: the kind of name that a value's members, or a function's first argument, have. */
const MEMBER_KINDS = new Map<string, NameKind>([
  ['inFields', 'inField'],
  ['trigger', 'triggerField'],
  ['outFields', 'outField'],
  ['fields', 'outField'],
  ['outEvents', 'outEvent'],
  ['albums', 'album'],
  ['parameters', 'parameter'],
  ['timers', 'timer'],
  ['windows', 'window'],
])
const ARGUMENT_KINDS = new Map<string, NameKind>([
  ['getContextAlbum', 'album'],
  ['emit', 'emit'],
  ['subject.getTaskKey', 'choice'],
  ['setSelectedStateOutputName', 'choice'],
  ['inFields.get', 'inField'],
  ['trigger.get', 'triggerField'],
  ['outFields.get', 'outField'],
  ['outFields.put', 'outField'],
  ['fields.get', 'outField'],
  ['fields.put', 'outField'],
  ['parameters.get', 'parameter'],
])

export function findNames({ root, main, variables: { byNode, globals } }: Script): FoundNames {
  const found: FoundNames = {
    uses: [],
    members: [],
    albumMembers: [],
    timeMembers: [],
    deadlines: [],
    givenFields: [],
    results: [],
  }
  const parents = new Map<AnyNode, AnyNode | undefined>()
  const returns: { value: AnyNode; within: AnyNode | undefined }[] = []
  fullAncestor(root, (node, _state, ancestors) => {
    parents.set(node, ancestors.at(-2))
    if (node.type === 'ReturnStatement' && node.argument)
      returns.push({ value: node.argument, within: ancestors.findLast(isFunction) })
  })

  /** Notes a member, and returns its path. */
  function step(path: string, name: string, node: AnyNode): string {
    const next = path === '' ? name : `${path}.${name}`
    const kind = path.startsWith('outEvents.') && path.split('.').length === 2 ? 'outField' : MEMBER_KINDS.get(path)
    if (path === '') found.members.push({ name, ...placeOf(node) })
    else if (kind && !ARGUMENT_KINDS.has(next) && !(name in Object.prototype))
      found.uses.push({ kind, name, ...placeOf(node) })
    const [, owner] = /^(timer|window)s\.[^.]+$/.exec(path) ?? []
    if (owner && !(name in Object.prototype))
      found.timeMembers.push({ kind: owner as 'timer' | 'window', name, ...placeOf(node) })
    return next
  }

  function call(path: string, [first, second, third]: readonly AnyNode[]): void {
    literal(ARGUMENT_KINDS.get(path), first)
    const [timer, event] = [/^timers\.([^.]+)\.set$/.exec(path)?.[1], path === 'emit' ? textOf(first) : undefined]
    if (timer && second) found.deadlines.push(second)
    if (timer && third?.type === 'ObjectExpression')
      found.givenFields.push({ kind: 'timer', name: timer, object: third })
    if (event && second?.type === 'ObjectExpression')
      found.givenFields.push({ kind: 'emit', name: event, object: second })
  }

  function literal(kind: NameKind | undefined, node: AnyNode | undefined): void {
    if (node?.type === 'ConditionalExpression')
      for (const branch of [node.consequent, node.alternate]) literal(kind, branch)
    const name = textOf(node)
    if (kind && node && name !== undefined) found.uses.push({ kind, name, ...placeOf(node) })
  }

  function follow(node: AnyNode, path: string): void {
    const parent = parents.get(node)
    if (parent?.type === 'MemberExpression' && parent.object === node) {
      const [name, user] = [memberName(parent), parents.get(parent)]
      const choosesMethod = name === undefined && user?.type === 'CallExpression' && user.callee === parent
      if (/^albums\.[^.]+$/.test(path) && !choosesMethod) found.albumMembers.push(parent)
      if (name !== undefined) follow(parent, step(path, name, parent.property))
    } else if (parent?.type === 'ChainExpression') follow(parent, path)
    else if (parent?.type === 'CallExpression' && parent.callee === node) call(path, parent.arguments)
    else if (parent?.type === 'VariableDeclarator') bind(parent.id, path)
    else if (parent?.type === 'AssignmentExpression' && parent.left === node) {
      if (path === 'selectedStateOutputName') literal('choice', parent.right)
      if (parent.right.type === 'ObjectExpression') bind(parent.right, path)
    }
  }

  const bound = new Set<unknown>()
  function bind(pattern: AnyNode, path: string): void {
    if (pattern.type === 'ObjectPattern' || pattern.type === 'ObjectExpression') {
      for (const property of pattern.properties) {
        if (property.type !== 'Property' || property.computed) continue
        const { key, value } = property
        const next = step(path, key.type === 'Identifier' ? key.name : String(textOf(key)), key)
        if (pattern.type === 'ObjectPattern') bind(value, next)
      }
    }
    const variable = byNode.get(pattern)
    // A variable that is given another value later may be anything.
    if (!variable || bound.has(variable) || variable.writes.length > Number(variable.kind !== 'parameter')) return
    bound.add(variable)
    for (const { name } of variable.reads) follow(name as AnyNode, path)
  }

  for (const { name } of globals.get('executor')?.reads ?? []) follow(name as AnyNode, '')
  if (main?.params[0]) bind(main.params[0], '')
  if (main && main.body.type !== 'BlockStatement') found.results.push(main.body)
  for (const { value, within } of returns) if (within === main) found.results.push(value)
  for (const result of found.results) literal('choice', result)
  return found
}

/** The function that a module exports, written in place or by its name. */
export function functionNamed({ body }: Program, exportedName: string): FunctionNode | undefined {
  const declarators = body.flatMap((node) => (node.type === 'VariableDeclaration' ? node.declarations : []))
  const declared = (name: string): AnyNode | null | undefined =>
    body.find((node) => node.type === 'FunctionDeclaration' && node.id.name === name) ??
    declarators.find(({ id }) => id.type === 'Identifier' && id.name === name)?.init
  const exported = declared(exportedName)
  const value = exported?.type === 'Identifier' ? declared(exported.name) : exported
  return value && 'params' in value ? value : undefined
}
