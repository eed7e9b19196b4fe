// Rhino leaves the numbers in a script's objects and arrays as they are when Java gets those: a whole literal is an
// Integer, and 0, 1 and whatever was worked out are Doubles. That shows when Java prints or compares them.
import type { AnyNode, Node } from 'acorn'
import { ancestor } from 'acorn-walk'
import type { Variable } from '../../logic/variables.ts'
import { pluginPrototype } from '../plugins/classes.ts'
import { isText } from './editor.ts'
import { classOf } from './origin.ts'
import type { TracedScript } from './trace.ts'
import { sideOf } from './translate-calls.ts'

const isContainer = ({ type }: Node): boolean => type === 'ObjectExpression' || type === 'ArrayExpression'

/** The expressions in a member, or the member itself, that give a Double if they give a number. */
function doublesIn(node: AnyNode | null): Node[] {
  if (!node || node.type === 'SpreadElement' || isText(node)) return []
  if (node.type === 'ArrayExpression') return node.elements.flatMap(doublesIn)
  if (node.type === 'ObjectExpression') {
    return node.properties.flatMap((member) =>
      member.type === 'Property' && member.kind === 'init' && !member.shorthand && !member.method
        ? doublesIn(member.value)
        : [],
    )
  }
  const literal = node.type === 'UnaryExpression' ? node.argument : node
  if (literal.type !== 'Literal') return [node]
  return typeof literal.value === 'number' && (literal.value <= 1 || literal.value !== (literal.value | 0))
    ? [node]
    : []
}

/** True if the call or `new` is sure to go to a class of Java's, and to a plugin's if `toPlugin` is. */
export function goesToJava(node: AnyNode | undefined, { originOf }: TracedScript, toPlugin = false): boolean {
  if (node?.type !== 'CallExpression' && node?.type !== 'NewExpression') return false
  const { callee } = node
  const target = originOf(callee.type === 'MemberExpression' && node.type === 'CallExpression' ? callee.object : callee)
  const isPlugin = pluginPrototype(target.kind === 'name' ? target.path : (classOf(target) ?? '')) !== undefined
  return sideOf(target) !== undefined && isPlugin === toPlugin
}

/**
 * The members to box, in the objects that the script only fills and hands to Java. In one that it also reads, a boxed
 * number would show.
 */
export function findHandedDoubles(script: TracedScript): Set<Node> {
  const { byNode } = script.variables
  const members: AnyNode[] = []
  const filled = new Map<Variable | undefined, AnyNode[]>()
  const harmless = new Set<Node>()
  const fill = (name: Node, ...values: AnyNode[]): void => {
    filled.set(byNode.get(name), [...(filled.get(byNode.get(name)) ?? []), ...values])
  }
  function hand(node: AnyNode): void {
    if (!('arguments' in node) || !goesToJava(node, script)) return
    members.push(...node.arguments.filter(isContainer))
    for (const given of node.arguments) harmless.add(given)
  }
  ancestor(script.program, {
    CallExpression: hand,
    NewExpression: hand,
    VariableDeclarator({ id, init }) {
      if (init && isContainer(init)) fill(id, init)
    },
    AssignmentExpression({ left, operator, right }, _state, ancestors) {
      if (operator !== '=' || left.type !== 'MemberExpression' || ancestors.at(-2)?.type !== 'ExpressionStatement')
        return
      if (!filled.has(byNode.get(left.object))) return
      harmless.add(left.object)
      fill(left.object, right)
    },
  })
  for (const [variable, values] of filled)
    if (variable?.writes.length === 1 && variable.reads.every(({ name }) => harmless.has(name))) members.push(...values)
  return new Set(members.flatMap(doublesIn))
}
