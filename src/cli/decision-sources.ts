// Where `pdpa replay` finds a decision log.
import { resolve } from 'node:path'
import type { InputRecord } from '../carriers/carrier.ts'
import { loadCarrier, traitsOf } from '../carriers/carriers.ts'
import type { EngineConfig } from '../config/engine-config.ts'
import type { Settings } from '../config/settings.ts'
import { PdpaError } from '../errors/errors.ts'
import { createLog } from '../ops/log.ts'
import { carrierSetup } from '../runtime/deploy/open-carriers.ts'
import { readEventFiles } from './event-files.ts'
import type { RootOptions } from './policy-options.ts'

interface Origin {
  readonly config?: EngineConfig | undefined
  readonly settings: Settings
}

/** The files that are named, or else the log that the settings name, or else stdin. */
export async function* readDecisionLog(
  files: readonly string[],
  { config, settings }: Origin,
  { relativeFileRoot = '.', since }: RootOptions & { readonly since?: number | undefined },
): AsyncGenerator<{ name: string; records: readonly InputRecord[] }> {
  const { decisionOutput, decisionFile = '-' } = settings
  if (files.length > 0 || decisionOutput === undefined)
    return yield* readEventFiles(files.length > 0 ? files : [decisionFile])

  const output = config?.outputs.find(({ name }) => name === decisionOutput)
  const file = output && traitsOf(output).file
  if (file) return yield* readEventFiles([resolve(relativeFileRoot, file)])
  const technology = output && (await loadCarrier(output.carrier.label))
  if (!config || !output || !technology?.readBack) {
    const hint = 'only a file or a Kafka topic can; save the log as JSON lines, and name that file'
    throw new PdpaError('bad-input', `the decision log cannot be read back from the output "${decisionOutput}"`, {
      hint,
    })
  }
  const log = createLog(settings.logLevel)
  yield* technology.readBack(await carrierSetup(output, config, resolve(relativeFileRoot), log), since)
}
