// Rhino's `const` and `let` are older than the standard. A `const` belongs to its whole function and takes a value only
// once, and a loop has one `let` for all of its rounds.
import type { AnyNode, Node, VariableDeclaration } from 'acorn'
import { ancestor, full } from 'acorn-walk'
import { isFunction, memberName, placeOf, type ScriptProblem } from '../../logic/syntax.ts'
import type { Variable, Variables } from '../../logic/variables.ts'
import { firstTopLevelReturn, type Script } from './parse.ts'

type Resolved = Script & { readonly variables: Variables }

interface Binding {
  readonly variable: Variable
  readonly declaration: VariableDeclaration
  readonly value: AnyNode | null | undefined
  /** The nodes around the declaration, from its function or the program inwards. */
  readonly around: readonly AnyNode[]
}

const isLoop = ({ type }: Node): boolean => /^(?:For\w*|While|DoWhile)Statement$/.test(type)
const holds = (outer: Node, inner: Node): boolean => outer.start <= inner.start && inner.end <= outer.end
const isLoopVariable = ({ around }: Binding): boolean => isLoop(around.at(-1) as Node)

function findBindings({ program, variables }: Resolved, kind: 'const' | 'let'): Binding[] {
  const bindings: Binding[] = []
  ancestor(program, {
    VariableDeclaration(declaration, _state, ancestors) {
      if (declaration.kind !== kind) return
      const around = ancestors.slice(Math.max(ancestors.findLastIndex(isFunction), 0), -1)
      for (const { id, init } of declaration.declarations) {
        full(id, (name) => {
          const variable = variables.byNode.get(name)
          if (variable) bindings.push({ variable, declaration, value: init, around })
        })
      }
    },
  })
  return bindings
}

const LATER_SYNTAX = /^(?:ForOfStatement|Class\w+|(?:Spread|Rest)Element|AssignmentPattern|ChainExpression)$/

/** False if Rhino would not compile the script, which then has no answer there to differ from. */
export function compilesOnRhino(script: Resolved): boolean {
  let hasLaterSyntax = firstTopLevelReturn(script.program) !== undefined
  full(script.program, (node) => {
    hasLaterSyntax ||= LATER_SYNTAX.test(node.type) || ('operator' in node && node.operator === '??')
  })
  const constants = findBindings(script, 'const')
  const names = constants.map(({ variable, around }) => `${variable.name} ${around[0]?.type} ${around[0]?.start}`)
  return !hasLaterSyntax && !constants.some(isLoopVariable) && new Set(names).size === names.length
}

/** The methods that call their function before they return. */
const CALLS_AT_ONCE =
  /^(?:forEach|map|filter|some|every|find\w*|reduce\w*|sort|replace\w*|removeIf|compute\w*|merge|\w+Match)$/

/** Where Rhino's answer is one that the script's author cannot have meant. */
export function findScopeAccidents(script: Resolved): ScriptProblem[] {
  const problems: ScriptProblem[] = []
  const updated = new Set<Node>()
  const calledAtOnce = new Set<Node>()
  full(script.program, (node) => {
    if (node.type === 'UpdateExpression') updated.add(node.argument)
    if (node.type === 'AssignmentExpression') updated.add(node.left)
    if (node.type !== 'CallExpression') return
    calledAtOnce.add(node.callee)
    if (CALLS_AT_ONCE.test(memberName(node.callee) ?? '')) for (const given of node.arguments) calledAtOnce.add(given)
  })
  for (const { variable, declaration, value, around } of findBindings(script, 'const')) {
    const { name, reads, writes } = variable
    if (around.some(isLoop) && value?.type !== 'Literal') {
      const message = `Rhino keeps the first value of "const ${name}" in every later round of the loop`
      problems.push({ message, hint: 'write "let"', ...placeOf(declaration) })
    }
    const again = [...reads, ...writes].find((use) => updated.has(use.name))
    const message = `Rhino ignores a new value for "const ${name}"`
    if (again) problems.push({ message, hint: 'declare it with "let", or delete this', ...placeOf(again.name) })
  }
  for (const { variable, around } of findBindings(script, 'let').filter(isLoopVariable)) {
    const late = variable.reads.find(({ within }) => within !== around[0] && !calledAtOnce.has(within))
    const message = `on Rhino, a function that is called after this round of the loop sees a later "${variable.name}"`
    if (late) problems.push({ message, hint: 'copy it into a "let" inside the loop', ...placeOf(late.name) })
  }
  return problems
}

/** The source, with `var` for each `const` that the script reads beyond its block. Every place stays where it is. */
export function hoistConstants(script: Resolved): string {
  let { source } = script
  const all = [...new Set(script.variables.byNode.values())]
  for (const { variable, declaration, around } of findBindings(script, 'const')) {
    const owner = around[0] as Node
    const isReadBeyond = (other: Variable): boolean =>
      other !== variable &&
      other.name === variable.name &&
      other.kind !== 'parameter' &&
      other.reads.some(({ name }) => holds(owner, name)) &&
      !other.writes.some(({ name }) => holds(owner, name))
    if (all.some(isReadBeyond))
      source = `${source.slice(0, declaration.start)}var  ${source.slice(declaration.start + 'const'.length)}`
  }
  return source
}
