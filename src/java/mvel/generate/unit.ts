import type { Report } from '../../../errors/diagnostics.ts'
import { nearest } from '../../../errors/suggest.ts'
import { placeInLogic } from '../../../logic/logic.ts'
import type { LogicSite } from '../../../model/logic-sites.ts'
import { createLocator, type Locator } from '../../../text/positions.ts'
import { type MissingJava, reportMissingJava } from '../../jdk/missing.ts'
import { type Block, type Expression, MAX_DEPTH, type Program, tooDeep } from '../syntax/tree.ts'
import { type Code, failure } from './code.ts'
import { EXECUTOR_MEMBERS, type ExecutorMembers } from './executor-members.ts'
import { Imports } from './imports.ts'
import { Scope } from './scope.ts'

/** The two generators call each other, and their parts call them. They meet here, so that no imports go round. */
export interface Generators {
  expression(unit: Unit, node: Expression): Code
  /** Statements that end by returning their last value. */
  body(unit: Unit, block: Block): string
}

/** One piece of logic on its way to JavaScript. */
export class Unit {
  readonly site: LogicSite
  readonly program: Program
  readonly executor: ExecutorMembers
  readonly imports = new Imports()
  /** Values for the generated code, which knows them as `k0`, `k1` and so on. */
  readonly constants: unknown[] = []
  /** Functions that come before the logic. */
  readonly accessors: string[] = []
  scope = new Scope()
  /** The variable that the steps of a `with` work on. */
  subject = 'executor'
  /** Inside a projection, the variable that holds the item. */
  item: string | undefined
  isInFunction = false
  /** Once set, some execution may end before the code that follows. */
  mayHaveReturned = false
  readonly #generators: Generators
  readonly #report: Report
  readonly #locate: Locator
  readonly #lastChecks: (() => void)[] = []
  #branches = 0
  #depth = 0
  #names = 0

  constructor(site: LogicSite, program: Program, generators: Generators, report: Report) {
    this.site = site
    this.program = program
    this.executor = EXECUTOR_MEMBERS[site.kind]
    this.#generators = generators
    this.#report = report
    this.#locate = createLocator(site.logic.source, '')
  }

  /** Leaves the guards of `.?` open, for a caller that goes on with the chain. */
  chain(node: Expression): Code {
    return this.nested(node.at, () => this.#generators.expression(this, node))
  }

  value(node: Expression): Code {
    const code = this.chain(node)
    return code.guards?.length ? { js: `(${code.guards.join(' || ')} ? null : ${code.js})` } : code
  }

  values(nodes: readonly Expression[]): string[] {
    return nodes.map((node) => this.value(node).js)
  }

  body(block: Block): string {
    return this.#generators.body(this, block)
  }

  nested<T>(at: number, generate: () => T): T {
    if (++this.#depth > MAX_DEPTH) throw tooDeep(at)
    const code = generate()
    this.#depth--
    return code
  }

  /** For code that not every execution runs. */
  branch<T>(generate: () => T): T {
    this.#branches++
    const code = generate()
    this.#branches--
    return code
  }

  /** Generates statements in a scope of their own, and puts its declarations before them. */
  scoped(generate: () => string): string {
    const outer = this.scope
    this.scope = new Scope(outer)
    const statements = generate()
    const declarations = this.scope.declarations()
    this.scope = outer
    return declarations + statements
  }

  freshName(stem: string): string {
    return `${stem}${this.#names++}`
  }

  temporary(): string {
    return this.scope.local(this.freshName('t'))
  }

  constant(value: unknown): string {
    return `k${this.constants.push(value) - 1}`
  }

  lineAt(at: number): number {
    return this.#locate(at).line
  }

  /**
   * Makes a function for one place in the logic, and returns a call of it. V8 then sees one kind of receiver there,
   * and inlines it. The first argument is `target`, and `body` is given the names of the others.
   */
  accessor(at: number, [target, ...args]: readonly string[], body: (names: string[]) => string): string {
    const name = this.freshName('at')
    const names = args.map((_, index) => `a${index}`)
    const parameters = ['target', ...names].join(', ')
    this.accessors.push(`const ${name} = (${parameters}) => { line = ${this.lineAt(at)}; ${body(names)} };`)
    return `${name}(${[target, ...args].join(', ')})`
  }

  get #isAlwaysReached(): boolean {
    return this.#branches === 0 && !this.mayHaveReturned
  }

  /** Reports a class or a member that we lack, and returns code that fails for that reason. */
  missing(at: number, java: Pick<MissingJava, 'className' | 'member' | 'known'>): Code {
    const { line, column } = this.#locate(at)
    reportMissingJava(this.site, { ...java, line, column, certain: this.#isAlwaysReached }, this.#report)
    if (java.member === undefined) {
      return failure('java.lang.ClassNotFoundException', `${java.className} is not available to logic`)
    }
    return failure('java.lang.NoSuchMethodException', `"${java.member}" of ${java.className} is not available to logic`)
  }

  /** Reports a name that has no value yet, unless a block around it gives it one later. */
  checkName(at: number, name: string, others: readonly string[]): void {
    const { scope } = this
    const severity = this.#isAlwaysReached ? 'error' : 'warning'
    this.#lastChecks.push(() => {
      if (scope.find(name)) return
      const likely = nearest(name, [...scope.names(), ...others])
      const remedy = likely ? `did you mean "${likely}"?` : 'give it a value first, or import it'
      const hint = this.program.assignments.has(name)
        ? 'a variable ends with its block; set it before that block'
        : remedy
      this.report(severity, 'unknown-name', at, `"${name}" is not defined here`, hint)
    })
  }

  runLastChecks(): void {
    for (const check of this.#lastChecks) check()
  }

  report(severity: 'error' | 'warning', code: string, at: number, problem: string, hint: string): void {
    const { line, column } = this.#locate(at)
    this.#report.add({ severity, code, ...placeInLogic(this.site, line, column, problem), hint })
  }
}
