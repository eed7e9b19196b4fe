// Passes what logic reads by a computed name through the guards of shared-objects.ts. No edit adds or removes a line.
import { type AnyNode, type MemberExpression, type Node, parse } from 'acorn'
import { ancestor } from 'acorn-walk'
import MagicString from 'magic-string'

/** The globals through which logic reaches the guards. */
export const GUARD_MEMBER = '$pdpaMember'
export const GUARD_KEY = '$pdpaKey'

export interface GuardedCode {
  readonly code: string
  /** Takes a place in `code`, and gives its column in the source. All count from 1. */
  sourceColumn(line: number, column: number): number
}

/** Takes the body of a function. */
export function guardReads(source: string): GuardedCode {
  const code = new MagicString(source)
  const pass = ({ start, end }: Node, guard: string): void => {
    code.prependRight(start, ` ${guard}((`).appendLeft(end, '))')
  }
  ancestor(parse(source, { ecmaVersion: 'latest', allowReturnOutsideFunction: true }), {
    MemberExpression(node, _state, ancestors) {
      if (!isComputed(node) || !isKept(ancestors)) return
      if (!carriesShortCircuit(node, ancestors.at(-2))) pass(node, GUARD_MEMBER)
      else if (leadsToCallee(ancestors, 'CallExpression')) pass(node.property, GUARD_KEY)
    },
    ChainExpression(node, _state, ancestors) {
      const { expression } = node
      if (expression.type === 'MemberExpression' && !isComputed(expression)) {
        if (links(expression).some(isComputed) && isKept(ancestors)) pass(node, GUARD_MEMBER)
      }
    },
    AssignmentExpression(node, _state, ancestors) {
      if (['??=', '||='].includes(node.operator) && isComputed(node.left) && isKept(ancestors)) pass(node, GUARD_MEMBER)
    },
    ObjectPattern({ properties }) {
      for (const property of properties) if ('computed' in property && property.computed) pass(property.key, GUARD_KEY)
    },
  })
  return withColumns(code)
}

export function withColumns(code: MagicString): GuardedCode {
  let mappings: number[][][] | undefined
  return {
    code: code.toString(),
    sourceColumn(line, column) {
      mappings ??= code.generateDecodedMap().mappings
      // A segment starts each run of the source. What was added between two runs counts as the start of the second.
      const segments = mappings[line - 1] ?? []
      const index = segments.findLastIndex(([generated = 0]) => generated < column)
      const [generated = 0, , , original = 0] = segments[index] ?? []
      return Math.min(original + column - generated, (segments[index + 1]?.[3] ?? Number.POSITIVE_INFINITY) + 1)
    },
  }
}

/** V8 quotes the code that failed, in which the guard stands for a read that it does not spell out. */
export const withoutGuards = (message: string): string =>
  message
    .replace(`${GUARD_MEMBER} is not a function or its return value`, GUARD_MEMBER)
    .replace(/\$pdpaMember(?:\(\.\.\.\))?/g, '…[…]')
    .replaceAll(`${GUARD_KEY}(...)`, '…')

const isComputed = (node: AnyNode): boolean =>
  node.type === 'MemberExpression' && node.computed && node.property.type !== 'Literal'

/** The member accesses and calls that end in this one, from the last to the first. */
function links(node: AnyNode): AnyNode[] {
  if (node.type === 'MemberExpression') return [node, ...links(node.object)]
  return node.type === 'CallExpression' ? [node, ...links(node.callee)] : []
}

/** True of the `a?.[b]` in `a?.[b].c`. A call around it would make `.c` fail where it is now skipped. */
function carriesShortCircuit(node: MemberExpression, parent: AnyNode | undefined): boolean {
  const goesOn = parent?.type === 'MemberExpression' && parent.object === node && !parent.optional
  return goesOn && links(node).some((link) => 'optional' in link && link.optional)
}

/** False if the last of these nodes is assigned to, called, or only looked at. */
function isKept(ancestors: readonly AnyNode[]): boolean {
  const [parent, node] = ancestors.slice(-2)
  switch (parent?.type) {
    case 'ChainExpression':
      return isKept(ancestors.slice(0, -1))
    case 'MemberExpression':
      // In `new a[b].C()`, a call around `a[b]` would take the `new` for itself.
      return parent.object === node && !leadsToCallee(ancestors, 'NewExpression')
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return parent.right === node
    case 'CallExpression':
    case 'NewExpression':
      return parent.callee !== node
    default:
      return !/^(?:Unary|Update|Binary|TaggedTemplate)Expression$|^For(?:In|Of)|Pattern$|Element$/.test(
        parent?.type ?? '',
      )
  }
}

/** True of the `a[b]` in `a[b].c.d()`, or in `new a[b].c.D()`. */
function leadsToCallee(ancestors: readonly AnyNode[], by: 'CallExpression' | 'NewExpression'): boolean {
  const outside = ancestors.findLastIndex(({ type }) => type !== 'MemberExpression')
  const node = ancestors[outside]
  return node?.type === by && node.callee === ancestors[outside + 1]
}
