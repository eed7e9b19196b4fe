// Reads a model from a script in the language of APEX's command-line editor, by running its commands.
import { DiagnosticsError, Report } from '../../../errors/diagnostics.ts'
import { isNullKey } from '../../keys.ts'
import type { Model } from '../../model.ts'
import { type Editor, emptyModel } from './editor.ts'
import { type Excerpt, excerptOfFile } from './excerpts.ts'
import { createFileOpener } from './files.ts'
import { type Context, interpret } from './grammar.ts'
import { unknown } from './lookup.ts'
import { createExpander, type Expand } from './macros.ts'
import { parseStatement } from './parse.ts'
import { type Statement, splitStatements } from './statements.ts'

// Past this, the file is probably no script at all.
const MAX_FAILURES = 100

export interface ScriptOptions {
  readonly workingDirectory: string
  /** Reads the file that `load` or `merge` names. */
  readonly readOther: (text: string, file: string, report: Report) => Model
}

/**
 * Goes on after a command that fails, and throws all the errors at the end: validating a model that lacks
 * some of its commands would only add errors that follow from those.
 */
export function readScript(text: string, file: string, report: Report, options: ScriptOptions): Model {
  const script = excerptOfFile(text, file)
  const open = createFileOpener(file, options.workingDirectory)
  const found = new Report()
  const editor: Editor = {
    model: emptyModel(script.locate(0)),
    report: found,
    earlyUses: [],
    doubtful: new Set(),
    unwritten: new Map(),
    readModelFile: (path) => {
      const other = open(path.text, path.at)
      return options.readOther(other.text, other.file, found)
    },
  }

  runScript(editor, script, createExpander(file, open))
  if (isNullKey(editor.model.key) && !found.failed) {
    found.error(
      'no-model',
      'this script creates no model',
      editor.model.key.at,
      'start with: model create name=MyModel',
    )
  }
  checkEarlyUses(editor)

  for (const diagnostic of found.list('error', 'warning', 'note')) report.add(diagnostic)
  found.throwIfFailed()
  return editor.model
}

function runScript(editor: Editor, script: Excerpt, expand: Expand): void {
  let context: Context = []
  let failures = 0
  for (const statement of splitStatements(script, editor.report)) {
    try {
      const step = interpret(parseStatement(statement, expand, editor.report), context, editor.report)
      if (step.kind === 'quit') return
      if (step.kind === 'enter') context = step.context
      else step.command.run(editor, step.args, step.at)
    } catch (error) {
      if (!(error instanceof DiagnosticsError)) throw error
      recordFailure(editor, statement, error)
      if (error.diagnostics.length > 0 && ++failures === MAX_FAILURES) {
        const message = `reading stops here, after ${MAX_FAILURES} errors`
        editor.report.error('too-many-errors', message, statement.line.locate(0), 'check that this is an .apex script')
        return
      }
    }
  }
}

function recordFailure(editor: Editor, { line }: Statement, { diagnostics }: DiagnosticsError): void {
  for (const diagnostic of diagnostics) editor.report.add(diagnostic)
  const [problem] = diagnostics
  if (!problem) return
  for (const [, name = ''] of line.text.matchAll(/=\s*"?([\w.-]+)/g)) {
    // A misspelt name is worth reporting on each line that has it.
    const misspelt = problem.code.startsWith('unknown-') && problem.message.includes(`"${name}"`)
    if (!misspelt) editor.doubtful.add(name)
  }
}

/** If the script has no other fault, names that were never created are left to validation, which says more. */
function checkEarlyUses(editor: Editor): void {
  const { report, earlyUses } = editor
  for (const { kind, name, choices } of earlyUses) {
    if (!choices().includes(name.text)) continue
    const hint = kind === 'state' ? 'create states from the last to the first' : 'move its "create" above this line'
    report.error('used-too-early', `${kind} "${name.text}" is used before it is created`, name.at, hint)
  }
  if (!report.failed) return
  for (const { kind, name, choices } of earlyUses) {
    if (choices().includes(name.text)) continue
    for (const diagnostic of unknown(editor, kind, name, choices()).diagnostics) report.add(diagnostic)
  }
}
