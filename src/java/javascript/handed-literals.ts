// Rhino leaves the numbers in a script's objects and arrays as they are when Java gets those: a whole literal is an
// Integer, and 0, 1 and whatever was worked out are Doubles. That shows when Java prints or compares them.

import type { AnyNode, CallExpression, Node } from 'acorn'
import { simple } from 'acorn-walk'
import { memberName } from '../../logic/syntax.ts'
import type { Variable } from '../../logic/variables.ts'
import { pluginPrototype } from '../plugins/classes.ts'
import { isText } from './editor.ts'
import { classOf, isAlbum } from './origin.ts'
import type { TracedScript } from './trace.ts'
import { sideOf } from './translate-calls.ts'

const isContainer = ({ type }: Node): boolean => type === 'ObjectExpression' || type === 'ArrayExpression'

/** NaN unless it is made of numbers alone, which Rhino works out when it compiles, and then takes for a literal. */
function constantOf(node: AnyNode): number {
  if (node.type === 'Literal' && typeof node.value === 'number') return node.value
  if (node.type === 'UnaryExpression' && node.operator === '-') return -constantOf(node.argument)
  if (node.type !== 'BinaryExpression') return Number.NaN
  const [a, b] = [constantOf(node.left), constantOf(node.right)]
  const results: Partial<Record<string, number>> = { '+': a + b, '-': a - b, '*': a * b, '/': a / b }
  return results[node.operator] ?? Number.NaN
}

const GIVES_INTEGER = /^(?:size|length|(?:lastI|i)ndexOf|parse(?:Int|Long)|(?:int|long)Value|currentTimeMillis)$/

/** Java's own int or long keeps its class. */
function givesInt({ callee }: CallExpression, { originOf }: TracedScript): boolean {
  if (callee.type !== 'MemberExpression' || !GIVES_INTEGER.test(memberName(callee) ?? '')) return false
  return ['java', 'name', 'engine'].includes(originOf(callee.object).kind)
}

/** The expressions in a member, or the member itself, that give a Double if they give a number. */
function doublesIn(node: AnyNode | null, script: TracedScript): Node[] {
  if (!node || node.type === 'SpreadElement' || isText(node)) return []
  if (node.type === 'ArrayExpression') return node.elements.flatMap((item) => doublesIn(item, script))
  if (node.type === 'ObjectExpression') {
    return node.properties.flatMap((member) =>
      member.type === 'Property' && member.kind === 'init' && !member.shorthand && !member.method
        ? doublesIn(member.value, script)
        : [],
    )
  }
  if (node.type === 'CallExpression' && givesInt(node, script)) return []
  if (node.type === 'Literal' && typeof node.value !== 'number') return []
  const size = Math.abs(constantOf(node))
  return size > 1 && size === (size | 0) ? [] : [node]
}

/** True if the call or `new` is sure to go to a class of Java's, and to a plugin's if `toPlugin` is. */
export function goesToJava(node: AnyNode | undefined, { originOf }: TracedScript, toPlugin = false): boolean {
  if (node?.type !== 'CallExpression' && node?.type !== 'NewExpression') return false
  const { callee } = node
  const target = originOf(callee.type === 'MemberExpression' && node.type === 'CallExpression' ? callee.object : callee)
  const isPlugin = pluginPrototype(target.kind === 'name' ? target.path : (classOf(target) ?? '')) !== undefined
  return sideOf(target) !== undefined && isPlugin === toPlugin
}

export interface HandedDoubles {
  /** The expressions to box. */
  readonly doubles?: Set<Node>
  /** Statements such as `totals.count++`, each with the member that must be boxed again after it. */
  readonly updates?: Map<Node, string>
}

/** What the script does with the object or array that a variable holds. */
interface Holder {
  readonly values: AnyNode[]
  readonly updates: [Node, string][]
}

/** `a.b` or `a[b]` of names and literals, which can be evaluated again. */
function isPlace(node: AnyNode): boolean {
  if (node.type === 'MemberExpression') return isPlace(node.object) && isPlace(node.property)
  return node.type === 'Identifier' || node.type === 'Literal'
}

/** The variable that `a.b.c` starts with. */
const rootOf = (node: AnyNode): AnyNode => (node.type === 'MemberExpression' ? rootOf(node.object) : node)

/** Tells whether an expression starts with an album, or with a variable whose value is put into or read from one. */
function albumTest({ program, variables, originOf }: TracedScript): (node: AnyNode | null | undefined) => boolean {
  const kept = new Set<Variable | undefined>()
  function isInAlbum(node: AnyNode | null | undefined): boolean {
    if (!node) return false
    if (isAlbum(originOf(node))) return true
    if (node.type === 'CallExpression') return isInAlbum(node.callee)
    if (node.type === 'MemberExpression') return isInAlbum(node.object)
    if (node.type === 'LogicalExpression') return isInAlbum(node.left)
    return node.type === 'Identifier' && kept.has(variables.byNode.get(node))
  }
  const keep = (node: Node): unknown => kept.add(variables.byNode.get(node))
  simple(program, {
    VariableDeclarator: ({ id, init }) => isInAlbum(init) && keep(id),
    AssignmentExpression: ({ left, right }) => isInAlbum(right) && keep(left),
    CallExpression({ callee, arguments: [, item] }) {
      if (item && callee.type === 'MemberExpression' && isAlbum(originOf(callee.object))) keep(item)
    },
  })
  return isInAlbum
}

/**
 * Finds the members to box, in the objects that the script fills, calculates with and hands to Java. In one that it
 * also reads in other ways, a boxed number would show.
 */
export function findHandedDoubles(script: TracedScript): HandedDoubles {
  const { byNode } = script.variables
  const isInAlbum = albumTest(script)
  const members: AnyNode[] = []
  const holders = new Map<Variable | undefined, Holder>()
  const holderOf = (node: AnyNode): Holder | undefined => holders.get(byNode.get(rootOf(node)))
  const harmless = new Set<Node>()
  const handed = new Set<Node>()
  function hand(node: AnyNode): void {
    if (!('arguments' in node) || !goesToJava(node, script)) return
    // Scripts read back what they keep in an album.
    if (isInAlbum(node)) return
    members.push(...node.arguments.filter(isContainer))
    for (const given of node.arguments) handed.add(given)
  }
  function fill(place: AnyNode, ...values: AnyNode[]): void {
    harmless.add(rootOf(place))
    holderOf(place)?.values.push(...values)
  }
  /** The parameter of a callback, which Java may have given a number of any class. */
  const mayHaveClass = (node: AnyNode): boolean =>
    byNode.get(node)?.kind === 'parameter' && script.originOf(node).kind === 'unknown'
  function update(node: Node, place: AnyNode): void {
    const text = script.source.slice(place.start, place.end)
    if (place.type !== 'MemberExpression' || !isPlace(place) || text.includes('\n')) return
    harmless.add(rootOf(place))
    holderOf(place)?.updates.push([node, text])
  }
  simple(script.program, {
    NewExpression: hand,
    CallExpression: hand,
    VariableDeclarator({ id, init }) {
      if (init && isContainer(init)) holders.set(byNode.get(id), { values: [init], updates: [] })
    },
    BinaryExpression({ left, right }) {
      for (const side of [left, right]) if (side.type === 'MemberExpression') harmless.add(rootOf(side))
    },
    ExpressionStatement({ expression: node }) {
      if (node.type === 'UpdateExpression') update(node, node.argument)
      else if (node.type === 'AssignmentExpression' && node.operator !== '=') update(node, node.left)
      else if (node.type === 'AssignmentExpression' && node.left.type === 'MemberExpression')
        fill(node.left, node.right)
      else if (
        node.type === 'CallExpression' &&
        node.callee.type === 'MemberExpression' &&
        memberName(node.callee) === 'push'
      )
        fill(node.callee, ...node.arguments.filter((given) => !mayHaveClass(given)))
    },
  })

  // An object that is put into a handed one is handed too, so this goes on until it finds no more.
  const doubles = (): Node[] => members.flatMap((member) => doublesIn(member, script))
  const updates = new Map<Node, string>()
  for (let count = -1; count !== holders.size; ) {
    count = holders.size
    for (const member of doubles()) handed.add(member)
    for (const [variable, holder] of holders) {
      const reads = variable?.writes.length === 1 ? variable.reads.map(({ name }) => name) : []
      if (!reads.some((name) => handed.has(name)) || !reads.every((name) => handed.has(name) || harmless.has(name)))
        continue
      members.push(...holder.values)
      for (const [node, place] of holder.updates) updates.set(node, place)
      holders.delete(variable)
    }
  }
  return { doubles: new Set(doubles()), updates }
}
