import { isOnapConfig, loadOnapConfig } from '../config/onap-config.ts'
import { loadAnyFile } from '../config/policy-file.ts'
import { resolveSettings } from '../config/settings.ts'
import { compileModel } from '../engine/compile-model.ts'
import { DiagnosticsError, formatDiagnostic, Report, type Severity } from '../errors/diagnostics.ts'
import { hasCode, messageOf } from '../errors/errors.ts'
import { idOf } from '../model/keys.ts'
import type { Model } from '../model/model.ts'
import { createLookUp } from '../runtime/deploy/lookups.ts'
import { stage } from '../runtime/deploy/modes.ts'
import { engineSettings } from '../runtime/deploy/policy-spec.ts'
import { wire } from '../runtime/deploy/wiring.ts'
import { openTables } from '../runtime/tables/tables.ts'
import { loadOptions, type RootOptions } from './policy-options.ts'
import { print } from './print.ts'

interface ValidateOptions extends RootOptions {
  readonly notes?: boolean
}

const counted = (count: number, noun: string): string[] =>
  count === 0 ? [] : [`${count} ${noun}${count === 1 ? '' : 's'}`]

/** Returns what the file turned out to hold. `onModel` gets its model as it was read, sound or not. */
export async function check(
  file: string,
  options: RootOptions,
  report: Report,
  onModel?: (model: Model) => void,
): Promise<string[]> {
  try {
    const load = loadOptions(options)
    if (isOnapConfig(file)) {
      loadOnapConfig(file, process.env, report)
      return ['PDP config']
    }
    const { model, config } = loadAnyFile(file, load, report)
    if (model) onModel?.(model)
    const settings = resolveSettings(options, process.env, config?.runtime)
    const compiled = model && (await compileModel(model, engineSettings(settings, config), report))
    if (compiled) await openTables(compiled)
    if (config && compiled) {
      const staged = stage(config, { name: compiled.model.key.name, mode: 'ACTIVE' })
      const { eventOutputs } = wire(staged, compiled.model, settings, 'ACTIVE')
      await createLookUp({ ...config, outputs: eventOutputs }, compiled, load.fileRoot)
    }
    return [
      ...(config ? ['config'] : []),
      ...(compiled ? [`model ${idOf(compiled.model.key)}`, ...compiled.dialects] : []),
    ]
  } catch (error) {
    if (error instanceof DiagnosticsError) for (const diagnostic of error.diagnostics) report.add(diagnostic)
    else if (hasCode(error, 'bad-input'))
      report.error('unreadable', messageOf(error).replace(`${file}: `, ''), { file, line: 1, column: 1 })
    else throw error
    return []
  }
}

export async function validate(files: readonly string[], options: ValidateOptions): Promise<void> {
  const shown: Severity[] = options.notes ? ['error', 'warning', 'note'] : ['error', 'warning']
  for (const file of files) {
    const report = new Report()
    const contents = await check(file, options, report)
    const counts = shown.flatMap((severity) => counted(report.list(severity).length, severity))
    const verdict = report.failed ? counts : [`valid (${contents.join(', ')})`, ...counts]
    await print([...report.list(...shown).map(formatDiagnostic), `${file}: ${verdict.join(', ')}`])
    if (report.failed) process.exitCode = 1
  }
}
