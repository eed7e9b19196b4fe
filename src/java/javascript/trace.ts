// Follows values through a script's variables and functions, without regard to the order of its statements.
import type { AnyNode, CallExpression, Function as FunctionNode, Identifier, NewExpression, Node } from 'acorn'
import { ancestor, simple } from 'acorn-walk'
import { isFunction, memberName, textOf } from '../../logic/syntax.ts'
import type { Variable, Variables } from '../../logic/variables.ts'
import { findClass, ROOT_PACKAGES } from '../jdk/classes.ts'
import { sampleOf } from '../jdk/samples.ts'
import { namedType } from './imports.ts'
import { propertyOf, resultOf } from './members.ts'
import {
  type DeclaredValues,
  JAVA_OBJECT,
  JAVA_VALUE,
  join,
  type Origin,
  OWN,
  ofClass,
  PLAIN,
  UNKNOWN,
} from './origin.ts'
import type { Script } from './parse.ts'

export interface ResolvedScript extends Script {
  readonly variables: Variables
  readonly imports: ReadonlyMap<string, string>
}

export interface TracedScript extends ResolvedScript {
  originOf(node: AnyNode): Origin
}

/** The built-ins that never hand back what they were given. */
const PLAIN_GLOBALS = /^(?:String|Number|Boolean|Math|JSON|Date|RegExp|NaN|Infinity|parse(?:Int|Float)|\w\wcodeURI\w*)$/

/** A variable, or a function's result. */
type Holder = Variable | Node
type Flow = readonly [Holder | undefined, () => Origin | undefined]

export function trace(script: ResolvedScript, declared: DeclaredValues): TracedScript {
  const traced = follow(script, declared, PLAIN)
  return putsJavaIntoPlain(traced) ? follow(script, declared, UNKNOWN) : traced
}

/** True if parsed JSON, or the array from a `split`, may be given a value that is not the script's own. */
function putsJavaIntoPlain({ program, originOf }: TracedScript): boolean {
  let isFound = false
  const check = (holder: AnyNode, values: readonly AnyNode[]): void => {
    isFound ||= originOf(holder).kind === 'plain' && values.some((value) => originOf(value).kind !== 'plain')
  }
  simple(program, {
    AssignmentExpression({ left, right }) {
      if (left.type === 'MemberExpression') check(left.object, [right])
    },
    CallExpression({ callee, arguments: values }) {
      if (callee.type === 'MemberExpression' && /^(?:push|unshift|splice)$/.test(memberName(callee) ?? ''))
        check(callee.object, values)
    },
  })
  return isFound
}

/** `withinPlain` is the origin of a member of something plain. */
function follow(script: ResolvedScript, declared: DeclaredValues, withinPlain: Origin): TracedScript {
  const held = new Map<Holder, Origin | undefined>()
  const evaluate = createEvaluator(script, declared, held, withinPlain)
  const flows = findFlows(script, evaluate)
  // An origin only ever gets vaguer, so this ends.
  for (let changed = true; changed; ) {
    changed = false
    for (const [holder, source] of flows) {
      if (!holder) continue
      const origin = join(held.get(holder), source())
      changed ||= origin !== held.get(holder)
      held.set(holder, origin)
    }
  }
  return { ...script, originOf: (node) => evaluate(node) ?? PLAIN }
}

/** Undefined for null, and for what has no value yet. */
type Evaluate = (node: AnyNode | null | undefined) => Origin | undefined

function createEvaluator(
  { variables }: ResolvedScript,
  declared: DeclaredValues,
  held: ReadonlyMap<Holder, Origin | undefined>,
  withinPlain: Origin,
): Evaluate {
  const samples = new Map<Node, object | undefined>()

  function sampled(node: CallExpression | NewExpression, path: string, origin: Origin): Origin {
    if (origin.kind !== 'java' || origin.boxed) return origin
    if (!samples.has(node)) {
      const literals = node.arguments.flatMap((argument) => (argument.type === 'Literal' ? [argument.value] : []))
      // A constructor makes its class whatever it is given, which cannot be said of a method.
      const isTelling = literals.length === node.arguments.length || findClass(path)
      samples.set(node, isTelling ? sampleOf(path, literals) : undefined)
    }
    return { ...origin, sample: samples.get(node) }
  }

  function call(node: CallExpression | NewExpression): Origin | undefined {
    const type = namedType(node)
    if (type) return { kind: 'name', path: type }
    const { callee } = node
    if (callee.type === 'MemberExpression' && node.type === 'CallExpression') {
      const [object, method] = [evaluate(callee.object), memberName(callee)]
      if (!object) return undefined
      if (method === undefined || (object.kind === 'plain' && node.arguments.some(isFunction))) return UNKNOWN
      const result = resultOf(object, method, textOf(node.arguments[0]), declared)
      if (object.kind !== 'name') return result
      const path = `${object.path}.${method}`
      return sampled(node, path, findClass(path) ? constructed(path) : result)
    }
    const target = evaluate(callee)
    if (target?.kind === 'name') return sampled(node, target.path, constructed(target.path))
    if (!target || target.kind === 'plain') return target
    const { kind, owner, writes } = variables.byNode.get(callee) ?? {}
    if (node.type === 'NewExpression') return target.kind === 'own' ? OWN : UNKNOWN
    return kind === 'function' && owner && writes?.length === 0 ? held.get(owner) : UNKNOWN
  }

  function evaluate(node: AnyNode | null | undefined): Origin | undefined {
    switch (node?.type) {
      case undefined:
        return undefined
      case 'Literal':
        return node.raw === 'null' ? undefined : PLAIN
      case 'TemplateLiteral':
      case 'BinaryExpression':
      case 'UnaryExpression':
      case 'UpdateExpression':
        return PLAIN
      case 'ArrayExpression':
      case 'ObjectExpression':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return OWN
      case 'Identifier':
        return held.get(variables.byNode.get(node) ?? node)
      case 'AssignmentExpression':
        return /^(?:\|\||&&|\?\?)?=$/.test(node.operator) ? evaluate(node.right) : PLAIN
      case 'SequenceExpression':
        return evaluate(node.expressions.at(-1))
      case 'LogicalExpression':
        return join(evaluate(node.left), evaluate(node.right))
      case 'ConditionalExpression':
        return join(evaluate(node.consequent), evaluate(node.alternate))
      case 'MemberExpression': {
        const object = evaluate(node.object)
        if (object?.kind === 'plain' && memberName(node) !== 'length') return withinPlain
        return object && propertyOf(object, memberName(node), declared)
      }
      case 'CallExpression':
      case 'NewExpression':
        return call(node)
      default:
        return UNKNOWN
    }
  }
  return evaluate
}

/** An object of a class that we lack gets no type: its constructor is reported, and once is enough. */
const constructed = (path: string): Origin => (findClass(path) ? ofClass(path) : JAVA_OBJECT)

/** What a global is before the script writes to it. */
function initialOrigin({ name, writes }: Variable, imports: ResolvedScript['imports']): Origin | undefined {
  const imported = imports.get(name)
  if (imported) return { kind: 'name', path: imported }
  if (name === 'executor') return { kind: 'engine', part: name }
  if (writes.length > 0 || name === 'undefined') return undefined
  if (name === 'Packages' || ROOT_PACKAGES.includes(name))
    return { kind: 'name', path: name === 'Packages' ? '' : name }
  if (PLAIN_GLOBALS.test(name)) return PLAIN
  return name in globalThis ? OWN : UNKNOWN
}

function elementOf(collection: Origin | undefined): Origin | undefined {
  if (!collection || collection.kind === 'plain') return collection
  return collection.kind === 'java' || collection.kind === 'engine' ? JAVA_VALUE : UNKNOWN
}

/** Every way in which a value gets into a variable, or out of a function. */
function findFlows({ program, variables, imports, eachAt }: ResolvedScript, evaluate: Evaluate): Flow[] {
  const flows: Flow[] = []
  const explained = new Set<Node>()
  const calls = new Map<Node, CallExpression>()
  const assign = (target: Node, source: Flow[1]): void => {
    explained.add(target)
    flows.push([variables.byNode.get(target), source])
  }
  const loopVariable = (left: AnyNode): Node =>
    (left.type === 'VariableDeclaration' ? left.declarations[0]?.id : left) ?? left

  ancestor(program, {
    VariableDeclarator: ({ id, init }) => assign(id, () => evaluate(init)),
    AssignmentExpression: (node) => assign(node.left, () => evaluate(node)),
    ForOfStatement: ({ left, right }) => assign(loopVariable(left), () => elementOf(evaluate(right))),
    ForInStatement({ left, right, start }) {
      assign(loopVariable(left), () => (eachAt.has(start) ? elementOf(evaluate(right)) : PLAIN))
    },
    CallExpression: (node) => void calls.set(node.callee, node),
    ReturnStatement({ argument }, _state, ancestors) {
      flows.push([ancestors.findLast(isFunction), () => evaluate(argument)])
    },
  })

  /** The arguments for a parameter, if its function is only ever called by name. */
  function argumentsFor(parameter: Variable): (AnyNode | undefined)[] | undefined {
    const { type, id, params } = parameter.owner as FunctionNode
    const index = params.findIndex((node) => variables.byNode.get(node) === parameter)
    const uses = variables.byNode.get(id as Identifier)?.reads ?? []
    // Outside strict mode, a function that is declared in a block can be called from beyond it, as a global.
    if (type !== 'FunctionDeclaration' || index < 0 || variables.globals.has(id?.name ?? '')) return undefined
    return uses.every(({ name }) => calls.has(name))
      ? uses.map(({ name }) => calls.get(name)?.arguments[index])
      : undefined
  }

  for (const variable of new Set(variables.byNode.values())) {
    const flow = (source: Flow[1]): void => void flows.push([variable, source])
    const { kind, writes } = variable
    if (kind === 'undeclared' || kind === 'global') flow(() => initialOrigin(variable, imports))
    else if (kind === 'function') flow(() => OWN)
    else if (kind === 'parameter') {
      const given = argumentsFor(variable)
      flow(() => (given ? given.map(evaluate).reduce(join, undefined) : UNKNOWN))
    } else if (kind === 'caught' || writes.length === 0) flow(() => UNKNOWN)
    if (writes.some(({ name }) => !explained.has(name))) flow(() => UNKNOWN)
  }
  return flows
}
