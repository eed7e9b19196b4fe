import { TAKES_OBJECTS } from '../../values/parameters.ts'
import type { Helper } from '../runtime/support.ts'

/** A class whose instance methods we can list. */
export interface KnownClass {
  readonly className: string
  readonly members: object
}

/** A JavaScript expression that can stand as an operand, and what is known of its value. */
export interface Code {
  readonly js: string
  /**
   * `boolean` and `string` are certain, and never null. `Integer` and `int` are what MVEL's compiler believes, and
   * decide how it divides. `constant` is an `Integer` made of literals alone.
   */
  readonly type?: 'boolean' | 'string' | 'char' | 'int' | 'Integer' | 'constant' | undefined
  readonly known?: KnownClass | undefined
  /** Set if the value is `holder.get(name)`, and the holder's code can be run again without effect. */
  readonly member?: { readonly holder: string; readonly name: string } | undefined
  /** Tests from `.?` that come before `js`. If one holds, the whole chain of members is null. */
  readonly guards?: readonly string[] | undefined
}

/** The one way in which text from a policy enters generated code. */
export function quote(text: string): string {
  return JSON.stringify(text)
}

export function helper(name: Helper, ...args: string[]): string {
  return `${name}(${args.join(', ')})`
}

export function failure(className: string, message: string): Code {
  return { js: helper('fail', quote(className), quote(message)) }
}

export function isInteger({ type }: Code): boolean {
  return type === 'Integer' || type === 'constant'
}

export function condition({ js, type }: Code): string {
  return type === 'boolean' ? js : helper('truth', js)
}

export function asText({ js, type }: Code): string {
  return type === 'string' ? js : helper('text', js)
}

export function argumentList(method: string, names: readonly string[]): string {
  return names.map((name) => (TAKES_OBJECTS.has(method) ? helper('asObject', name) : name)).join(', ')
}
