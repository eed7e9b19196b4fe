import { writeSync } from 'node:fs'
import { CommanderError } from 'commander'
import { DiagnosticsError } from '../errors/diagnostics.ts'
import { hasCode, messageOf, PdpaError } from '../errors/errors.ts'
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

/** Node would print the error's members too, and drivers keep URLs and commands there, passwords and all. */
function crash(error: unknown): never {
  const chain = new Set([error])
  for (const link of chain) if (link instanceof Error && link.cause !== undefined) chain.add(link.cause)
  const stacks = Array.from(chain, (link) => (link instanceof Error ? link.stack : messageOf(link)))
  writeSync(2, `${stacks.join('\ncaused by: ')}\n`)
  process.exit(1)
}

function explain(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2
  if (!(error instanceof PdpaError)) throw error
  // Whoever read our output, such as `head`, has seen enough.
  if (hasCode(error.cause, 'EPIPE')) return 0
  const hint = error.hint ? `\n  hint: ${error.hint}` : ''
  process.stderr.write(error instanceof DiagnosticsError ? `${error.message}\n` : `error: ${error.message}${hint}\n`)
  return error.code === 'bad-call' ? 2 : 1
}
