import type { Code, KnownClass } from './code.ts'

export interface Variable {
  readonly js: string
  /** MVEL's compiler keeps to the type of a variable's first value. */
  readonly type?: 'char' | 'int' | 'Integer' | undefined
  readonly known?: KnownClass | undefined
  readonly member?: Code['member']
  /** Converts a value to the declared type, if there is one. */
  readonly convert?: ((value: Code) => Code) | undefined
}

/** The prefix keeps a policy's names apart from JavaScript's and ours. The lexer lets through only identifiers. */
export function jsName(name: string): string {
  return `$${name}`
}

/** A block. A variable lives in the block that first gives it a value. */
export class Scope {
  readonly #parent: Scope | undefined
  readonly #variables = new Map<string, Variable>()
  readonly #locals = new Set<string>()

  constructor(parent?: Scope) {
    this.#parent = parent
  }

  find(name: string): Variable | undefined {
    return this.#variables.get(name) ?? this.#parent?.find(name)
  }

  /** For a name that JavaScript has declared already. */
  bind(name: string, variable: Variable): Variable {
    this.#variables.set(name, variable)
    return variable
  }

  declare(name: string, variable: Variable): Variable {
    return this.bind(name, { ...variable, js: this.local(variable.js) })
  }

  local(js: string): string {
    this.#locals.add(js)
    return js
  }

  names(): string[] {
    return [...this.#variables.keys(), ...(this.#parent?.names() ?? [])]
  }

  /** Call once the block's code has been generated. */
  declarations(): string {
    return this.#locals.size > 0 ? `let ${[...this.#locals].join(', ')};\n` : ''
  }
}
