import { PdpaError } from './errors.ts'

/** Lines and columns count from 1. */
export interface Position {
  readonly file: string
  readonly line: number
  readonly column: number
}

/** APEX's INVALID, WARNING and OBSERVATION. Only an error stops a file from loading. */
export type Severity = 'error' | 'warning' | 'note'

export interface Diagnostic {
  readonly severity: Severity
  readonly code: string
  readonly message: string
  readonly at: Position
  readonly hint?: string | undefined
}

export function formatPosition({ file, line, column }: Position): string {
  return `${file}:${line}:${column}`
}

export function formatDiagnostic({ severity, code, message, at, hint }: Diagnostic): string {
  const head = `${formatPosition(at)}: ${severity}: ${message} [${code}]`
  return hint ? `${head}\n  hint: ${hint}` : head
}

/** Carries every problem of a file that cannot be used. */
export class DiagnosticsError extends PdpaError {
  readonly diagnostics: readonly Diagnostic[]

  constructor(diagnostics: readonly Diagnostic[]) {
    super('bad-input', diagnostics.map(formatDiagnostic).join('\n'))
    this.diagnostics = diagnostics
  }
}

/** For a problem after which reading cannot go on, such as broken syntax. */
export function fatal(code: string, message: string, at: Position, hint?: string): DiagnosticsError {
  return new DiagnosticsError([{ severity: 'error', code, message, at, hint }])
}

/** Collects problems, so that a user sees them all at once. */
export class Report {
  readonly #found = new Map<string, Diagnostic>()

  error(code: string, message: string, at: Position, hint?: string): void {
    this.add({ severity: 'error', code, message, at, hint })
  }

  warning(code: string, message: string, at: Position, hint?: string): void {
    this.add({ severity: 'warning', code, message, at, hint })
  }

  note(code: string, message: string, at: Position, hint?: string): void {
    this.add({ severity: 'note', code, message, at, hint })
  }

  add(diagnostic: Diagnostic): void {
    this.#found.set(formatDiagnostic(diagnostic), diagnostic)
  }

  /** The problems of the given severities, in the order of the text. */
  list(...severities: Severity[]): Diagnostic[] {
    return [...this.#found.values()]
      .filter(({ severity }) => severities.includes(severity))
      .sort(({ at: a }, { at: b }) => a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column)
  }

  get failed(): boolean {
    return this.list('error').length > 0
  }

  throwIfFailed(): void {
    if (this.failed) throw new DiagnosticsError(this.list('error'))
  }
}
