import { writeSync } from 'node:fs'
import { CommanderError } from 'commander'
import { DiagnosticsError } from '../errors/diagnostics.ts'
import { isStdoutClosed, PdpaError, stacksOf } from '../errors/errors.ts'
import { VERSION } from '../ops/version.ts'
import { createProgram, withApexFlags } from './program.ts'

// A write to a closed pipe fails its own callback, which is where it is dealt with.
process.stdout.on('error', () => undefined)
process.on('uncaughtException', crash)

/** Runs a command until its output is out, and sets the exit code: 1 if the input was wrong, 2 if the call was. */
export async function main(args: readonly string[]): Promise<void> {
  try {
    await createProgram(VERSION).parseAsync(withApexFlags(args), { from: 'user' })
  } catch (error) {
    process.exitCode = explain(error)
  }
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))),
  )
}

function crash(error: unknown): never {
  writeSync(2, `${stacksOf(error)}\n`)
  process.exit(1)
}

function explain(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2
  if (!(error instanceof PdpaError)) throw error
  if (isStdoutClosed(error)) return 0
  const hint = error.hint ? `\n  hint: ${error.hint}` : ''
  process.stderr.write(error instanceof DiagnosticsError ? `${error.message}\n` : `error: ${error.message}${hint}\n`)
  return error.code === 'bad-call' ? 2 : 1
}
