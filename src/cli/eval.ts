import { explained } from '../authoring/explain.ts'
import { countPending } from '../authoring/local-time.ts'
import { createLog } from '../ops/log.ts'
import { showProgress } from '../ops/progress.ts'
import { openContext } from '../runtime/in-memory/context.ts'
import { loadLocally } from '../runtime/in-memory/policy.ts'
import { advanceInMemory, type Run, runInMemory } from '../runtime/in-memory/run-records.ts'
import { pendingAtEnd } from '../runtime/time/pending.ts'
import { fileEncoding } from '../text/decode.ts'
import { readEventFiles } from './event-files.ts'
import type { RootOptions } from './policy-options.ts'
import { print } from './print.ts'
import { loadSubject, type ReadingOptions, readingAsInput } from './subject.ts'

interface EvalOptions extends RootOptions, ReadingOptions {
  readonly explain?: boolean
  readonly advance?: number
}

export async function evaluate(modelFile: string, eventFiles: readonly string[], options: EvalOptions): Promise<void> {
  const subject = await loadSubject(modelFile, options)
  const log = createLog(subject.settings.logLevel)
  const policy = await loadLocally(subject, { ...readingAsInput(options, subject), decisions: options.explain })
  const context = await openContext(policy.model)

  async function report(run: Run, placeOf: (position: number) => string): Promise<void> {
    await print(options.explain ? explained(run, policy.model) : run.outputs)
    for (const { position, cause, timer } of run.problems)
      process.stderr.write(`${placeOf(position)}: error: ${timer ? `${timer}: ` : ''}${cause}\n`)
    for (const { position, service, request } of run.calls)
      process.stderr.write(
        `${placeOf(position)}: note: eval makes no calls, so this ends at the one to "${service}": ${request}\n`,
      )
    if (run.problems.length > 0) process.exitCode = 1
  }

  showProgress()
  for await (const { name, records } of readEventFiles(eventFiles, fileEncoding()))
    await report(await runInMemory(policy, context, records, log), (position) => `${name}:${position}`)
  if (options.advance !== undefined)
    await report(await advanceInMemory(policy, context, log, options.advance), () => 'at the end')
  const pending = await countPending(context, policy.model)
  if (pending > 0) process.stderr.write(`${pendingAtEnd(pending)}; --advance moves the clock on\n`)
}
