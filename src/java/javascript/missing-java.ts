// Finds the Java classes and methods that a script uses and we lack.
import type { AnyNode, CallExpression, MemberExpression, NewExpression, Node } from 'acorn'
import { ancestor, simple } from 'acorn-walk'
import type { Sandbox } from '../../logic/sandbox.ts'
import { memberName, placeOf } from '../../logic/syntax.ts'
import { findClass, looksLikeClass, mayBeNestedClass } from '../jdk/classes.ts'
import type { MissingJava } from '../jdk/missing.ts'
import { blankOf, memberNames } from '../jdk/samples.ts'
import { schemaClasses } from '../values/java-schema.ts'
import { isImport } from './imports.ts'
import type { JavaOrigin } from './origin.ts'
import { dottedName, firstTopLevelReturn } from './parse.ts'
import type { TracedScript } from './trace.ts'

type Lack = Pick<MissingJava, 'className' | 'member' | 'known'> & { readonly doubtful?: boolean }

/** The nodes that evaluate all of their children, and catch nothing. */
const UNCONDITIONAL =
  /^(?:Program|Property|Variable\w+|(?:Expression|Block|Return)Statement|(?:Assignment|Call|New|Member|Binary|Unary|Array|Object)Expression)$/

/** Each class or member once: where it is sure to fail, or else where it is first used. */
export function findMissingJava(script: TracedScript, realm: Sandbox): MissingJava[] {
  const { program, originOf, variables } = script
  const firstReturn = firstTopLevelReturn(program) ?? program.end
  const supplied = assignedProperties(program)
  const found = new Map<string, MissingJava>()

  function add(node: Node, ancestors: readonly AnyNode[], lack: Lack | undefined): void {
    if (!lack || ancestors.some(isImport)) return
    const { doubtful, ...missing } = lack
    const certain = !doubtful && node.end <= firstReturn && ancestors.every(({ type }) => UNCONDITIONAL.test(type))
    const key = `${lack.className} ${lack.member}`
    if (!found.has(key) || (certain && !found.get(key)?.certain))
      found.set(key, { ...missing, ...placeOf(node), certain })
  }

  function lackInMember(node: MemberExpression): Lack | undefined {
    const [origin, member] = [originOf(node.object), memberName(node)]
    if (member === undefined) return undefined
    if (dottedName(node.object) === 'Java' && variables.byNode.get(node.object)?.kind === 'undeclared') {
      return member in Reflect.get(realm, 'Java') ? undefined : { className: 'Java', member }
    }
    return origin.kind === 'name' ? lackInStatic(origin.path, member) : undefined
  }

  function lackInCall({ callee }: CallExpression | NewExpression): Lack | undefined {
    const target = originOf(callee)
    if (target.kind === 'name') return lackInConstructor(target.path)
    const method = memberName(callee)
    if (callee.type !== 'MemberExpression' || method === undefined || supplied.has(method)) return undefined
    const receiver = originOf(callee.object)
    return receiver.kind === 'java' ? lackInMethod(receiver, method, realm) : undefined
  }

  ancestor(program, {
    MemberExpression(node, _state, ancestors) {
      const lack = lackInMember(node)
      // A static field that we lack reads as undefined, which fails later if at all.
      const isCalled = Object(ancestors.at(-2)).callee === node
      add(node, ancestors, lack && { ...lack, doubtful: lack.member !== undefined && !isCalled })
    },
    CallExpression: (node, _state, ancestors) => add(node, ancestors, lackInCall(node)),
    NewExpression: (node, _state, ancestors) => add(node, ancestors, lackInCall(node)),
  })
  return [...found.values()]
}

/** A script may add a method itself, to a prototype or to one object. */
function assignedProperties(program: Node): Set<string | undefined> {
  const names = new Set<string | undefined>()
  simple(program, { AssignmentExpression: ({ left }) => void names.add(memberName(left)) })
  return names
}

/** True for a path that goes on from a class to one of its members, which is checked at that step. */
function isBeyondClass(path: string): boolean {
  const steps = path.split('.')
  const first = steps.findIndex(looksLikeClass)
  if (first < 0) return false
  const inner = steps.slice(first + 1)
  return inner.length > 0 && (findClass(steps.slice(0, first + 1).join('.')) ? true : !inner.every(mayBeNestedClass))
}

function lackInStatic(path: string, member: string): Lack | undefined {
  const type = findClass(path)
  if (type) return member in type ? undefined : { className: path, member }
  return looksLikeClass(path) && !isBeyondClass(path) && !mayBeNestedClass(member) ? { className: path } : undefined
}

function lackInConstructor(path: string): Lack | undefined {
  return findClass(path) || isBeyondClass(path) || path.endsWith('[]') ? undefined : { className: path }
}

function lackInMethod({ type, sample }: JavaOrigin, member: string, realm: Sandbox): Lack | undefined {
  if (type && !findClass(type) && !schemaClasses().includes(type)) {
    // Its schema holds plain JSON in its stead.
    return member in realm.Array.prototype ? undefined : { className: type, doubtful: true }
  }
  const object = sample ?? (type === undefined ? undefined : blankOf(type, realm))
  if (!object || member in object) return undefined
  // A declared class may stand for a subclass with more methods.
  return { className: type ?? String(Object(object).className), member, known: memberNames(object), doubtful: !sample }
}
