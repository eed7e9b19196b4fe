// Chooses the calls that go through `calls.ts`. The others, where it could change nothing, stay as fast as they are.
import type { AnyNode, CallExpression } from 'acorn'
import { simple } from 'acorn-walk'
import type { Generation } from '../../logic/logic.ts'
import { memberName } from '../../logic/syntax.ts'
import { READS_BY_KEY, TAKES_OBJECTS } from '../values/parameters.ts'
import { ARRAY_SEARCHES, type CallSite, type Dialect } from './calls.ts'
import { isText } from './editor.ts'
import { AMBIGUOUS_METHODS, SIMILAR_METHODS } from './java-strings.ts'
import { classOf, isOwn, JAVA_ARRAY, mayBeNumber, type Origin } from './origin.ts'
import type { TracedScript } from './trace.ts'

/** For a call of a method that Java's strings and JavaScript's both have, whose it is. Otherwise undefined. */
function stringMethodOwner(
  { callee, arguments: [first] }: CallExpression,
  { originOf }: TracedScript,
  generation: Generation,
): 'java' | 'script' | 'unknown' | undefined {
  if (callee.type !== 'MemberExpression') return undefined
  const method = memberName(callee) ?? ''
  if (method === 'length') return 'java'
  const origin = originOf(callee.object)
  if (generation === 'rhino' && SIMILAR_METHODS.includes(method) && origin.kind === 'java') return 'java'
  if (!AMBIGUOUS_METHODS.includes(method)) return undefined
  const takesRegExp = first?.type === 'NewExpression' ? originOf(first).kind === 'plain' : first && 'regex' in first
  if (takesRegExp) return 'script'
  // Nashorn's JavaScript has no replaceAll of its own.
  if (generation === 'nashorn') return method === 'replaceAll' ? 'java' : 'script'
  if (origin.kind === 'unknown') return 'unknown'
  return isOwn(origin) ? 'script' : 'java'
}

/** True of `array.indexOf(value)` and its kin, if the array may be the script's own and the value Java's. */
function seeksJavaValue({ callee, arguments: [sought] }: CallExpression, { originOf }: TracedScript): boolean {
  if (callee.type !== 'MemberExpression' || !ARRAY_SEARCHES.includes(memberName(callee) ?? '')) return false
  const mayBeOwnArray = originOf(callee.object).kind !== 'java' && !isText(callee.object)
  return mayBeOwnArray && sought !== undefined && !isOwn(originOf(sought))
}

export function needsMarkedStrings(script: TracedScript, generation: Generation, ranOnRhino: boolean): boolean {
  const { program, originOf } = script
  const isFromJava = (node: AnyNode | null): boolean => node !== null && originOf(node).kind === 'java'
  let [isNeeded, keepsJavaValues, searchesOwnArray] = [false, false, false]
  simple(program, {
    ArrayExpression({ elements }) {
      keepsJavaValues ||= elements.some(isFromJava)
    },
    CallExpression(node) {
      isNeeded ||=
        stringMethodOwner(node, script, generation) === 'unknown' || (ranOnRhino && seeksJavaValue(node, script))
      const { callee } = node
      if (callee.type !== 'MemberExpression' || originOf(callee.object).kind !== 'own') return
      keepsJavaValues ||= memberName(callee) === 'push' && node.arguments.some(isFromJava)
      searchesOwnArray ||= ARRAY_SEARCHES.includes(memberName(callee) ?? '')
    },
  })
  return isNeeded || (ranOnRhino && keepsJavaValues && searchesOwnArray)
}

export function sideOf(origin: Origin): CallSite['receiver'] {
  if (origin.kind === 'engine') return 'engine'
  return origin.kind === 'name' || (origin.kind === 'java' && !origin.boxed) ? 'java' : undefined
}

/** True where a number counts only by its value. */
export function isOperand(parent: AnyNode | undefined): boolean {
  return parent?.type === 'BinaryExpression' && !['in', 'instanceof'].includes(parent.operator)
}

/** JavaScript's own `Map` and `Set` must not be given a number that is an object. */
const KEYED_METHODS = ['get', 'set', 'has', 'add', 'delete']

export function callSiteOf(
  node: CallExpression,
  parent: AnyNode | undefined,
  script: TracedScript,
  { generation, ranOnRhino, marksStrings }: Dialect,
): CallSite | undefined {
  const { callee, arguments: args } = node
  const { originOf } = script
  if (callee.type !== 'MemberExpression') return undefined
  const method = memberName(callee)
  if (method === undefined) return undefined
  const receiver = originOf(callee.object)
  const isJavaString = stringMethodOwner(node, script, generation) === 'java'

  const isJavaArray = classOf(receiver) === JAVA_ARRAY.type

  const isSurelyText = (given: AnyNode): boolean => isText(given) || classOf(originOf(given)) === 'java.lang.String'
  const mayBeFunction = (given: AnyNode): boolean =>
    ['own', 'unknown'].includes(originOf(given).kind) && !/^(?:Object|Array)Expression$/.test(given.type)
  const mayBeBoxed = (given: AnyNode): boolean => mayBeNumber(originOf(given))

  function mattersOnRhino(method: string): boolean {
    if (marksStrings || method === 'sort' || seeksJavaValue(node, script)) return true
    if (method === 'concat' && receiver.kind !== 'java' && !args.every((given) => isOwn(originOf(given)))) return true
    if (ARRAY_SEARCHES.includes(method) && isJavaArray) return true
    if (method === 'equals') return !args.every(isSurelyText)
    if (isOwn(receiver)) return KEYED_METHODS.includes(method) && args.some(mayBeBoxed)
    if (TAKES_OBJECTS.has(method) && !args.every(isSurelyText)) return true
    if (READS_BY_KEY.has(method) && mayBeBoxed(node) && !isOperand(parent)) return true
    return receiver.kind !== 'engine' && args.some((given) => mayBeFunction(given) || mayBeBoxed(given))
  }
  const mattersOnNashorn = (method: string): boolean =>
    !isOwn(receiver) && receiver.kind !== 'engine' && (method === 'toArray' || args.some(mayBeFunction))

  if (!isJavaString && !(generation === 'rhino' ? mattersOnRhino(method) : mattersOnNashorn(method))) return undefined
  return {
    method,
    generation,
    receiver: sideOf(receiver),
    isJavaString: isJavaString || (method === 'equals' && receiver.kind === 'java'),
    isJavaArray,
    marksStrings,
    ranOnRhino,
  }
}
