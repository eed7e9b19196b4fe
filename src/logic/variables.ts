// Which variable each name in a script stands for.
import type { Node, Program } from 'acorn'
import { analyze, type Reference } from 'eslint-scope'

export interface Use {
  readonly name: Node
  /** The function, or the program, that it is in. */
  readonly within: Node
  /** The position at which it takes effect: for a write, the end of the value. */
  readonly at: number
}

export interface Variable {
  readonly name: string
  /** `undeclared` and `global`, a `var` outside any function, are what Rhino and Nashorn keep in the global object. */
  readonly kind: 'undeclared' | 'global' | 'function' | 'parameter' | 'caught' | 'local'
  /** The function that it names, or whose parameter it is. */
  readonly owner: Node | undefined
  /** `count++` is among these, and not among the writes: it needs a value already. */
  readonly reads: readonly Use[]
  readonly writes: readonly Use[]
}

export interface Variables {
  /** By the identifier that reads, writes or declares it. */
  readonly byNode: ReadonlyMap<Node, Variable>
  /** The undeclared and the global ones, by name. */
  readonly globals: ReadonlyMap<string, Variable>
}

// Acorn's tree is ESTree, though the two libraries declare their own types for it.
const asNode = (node: unknown): Node => node as Node
type EsTree = Parameters<typeof analyze>[0]

const KINDS: Readonly<Record<string, Variable['kind']>> = {
  FunctionName: 'function',
  Parameter: 'parameter',
  CatchClause: 'caught',
}

function useOf({ identifier, from, writeExpr }: Reference): Use {
  const name = asNode(identifier)
  const at = writeExpr ? asNode(writeExpr).end : name.start
  return { name, within: asNode(from.variableScope.block), at }
}

export function findVariables(program: Program): Variables {
  const options = { ecmaVersion: 2023, nodejsScope: true, ignoreEval: true, optimistic: true }
  const { scopes, globalScope } = analyze(program as unknown as EsTree, options)
  const byNode = new Map<Node, Variable>()
  const globals = new Map<string, Variable>()

  function add(head: Omit<Variable, 'reads' | 'writes'>, references: Reference[], declarations: unknown[]): void {
    const reads = references.filter((reference) => reference.isRead()).map(useOf)
    const writes = references.filter((reference) => reference.isWriteOnly()).map(useOf)
    const variable = { ...head, reads, writes }
    for (const node of [...declarations, ...references.map(({ identifier }) => identifier)]) {
      byNode.set(asNode(node), variable)
    }
    if (head.kind === 'undeclared' || head.kind === 'global') globals.set(head.name, variable)
  }

  for (const { name, defs, references, identifiers, scope } of scopes.flatMap(({ variables }) => variables)) {
    const definition = defs.find(({ type }) => type !== 'Variable') ?? defs[0]
    const isGlobal = definition?.kind === 'var' && asNode(scope.block) === program
    const kind = KINDS[definition?.type ?? ''] ?? (isGlobal ? 'global' : 'local')
    add({ name, kind, owner: definition && asNode(definition.node) }, references, identifiers)
  }
  const free = globalScope?.through ?? []
  for (const name of new Set(free.map(({ identifier }) => identifier.name))) {
    const references = free.filter(({ identifier }) => identifier.name === name)
    add({ name, kind: 'undeclared', owner: undefined }, references, [])
  }
  return { byNode, globals }
}
