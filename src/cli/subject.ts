// Loads a model for the commands that run it without its carriers.
import { resolve } from 'node:path'
import type { Reading } from '../config/handlers.ts'
import { eventNamesOf } from '../config/model-fit.ts'
import { loadPolicyFile } from '../config/policy-file.ts'
import { resolveSettings } from '../config/settings.ts'
import { readingsOf } from '../config/short-handlers.ts'
import { compileModel } from '../engine/compile-model.ts'
import { DiagnosticsError, Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import { suggest } from '../errors/suggest.ts'
import { usesOnlyEcmascript } from '../model/logic-sites.ts'
import type { Model } from '../model/model.ts'
import { validateModel } from '../model/validation/validate.ts'
import { engineSettings, protocolSettings } from '../runtime/deploy/policy-spec.ts'
import type { Form, Subject } from '../runtime/in-memory/policy.ts'
import { groupOf, loadOptions, type RootOptions } from './policy-options.ts'

export interface ReadingOptions {
  readonly eventName?: string | undefined
  readonly headers?: boolean | undefined
  readonly input?: string | undefined
}

/** Throws every error of the model at once. */
export async function loadSubject(
  file: string,
  options: RootOptions & { readonly modelFile?: string },
): Promise<Subject> {
  const report = new Report()
  const loaded = loadPolicyFile(file, { ...loadOptions(options), model: options.modelFile }, report)
  const { model, config } = loaded
  const settings = resolveSettings(options, process.env, config?.runtime)
  const engine = engineSettings(settings, config)
  await compileModel(model, engine, report)
  return {
    model,
    name: groupOf(loaded) ?? loaded.name,
    engine,
    settings,
    config,
    fileRoot: resolve(options.relativeFileRoot ?? '.'),
  }
}

const FAULTS_OF_MODULES = ['logic-syntax', 'missing-import', 'refused-import', 'unknown-export']

/** Leaves the logic alone, which may be unfinished, or in a language that only APEX runs. */
export function loadValidModel(file: string, options: RootOptions): Model {
  const report = new Report()
  const { model } = loadPolicyFile(file, loadOptions(options), report)
  validateModel(model, report)
  const errors = report.list('error').filter(({ code }) => !FAULTS_OF_MODULES.includes(code))
  if (errors.length > 0) throw new DiagnosticsError(errors)
  return model
}

/** Events are read as an input of the config would read them, if one is named, or if a short config has only one. */
export function readingAsInput(options: ReadingOptions, { model, config }: Subject): Form {
  const inputs = config ? readingsOf(config) : new Map<string, Reading>()
  const isUnsaid = options.eventName === undefined && options.headers === undefined
  const name = options.input ?? (config?.short && inputs.size === 1 && isUnsaid ? [...inputs.keys()][0] : undefined)
  if (name === undefined) return readingOf(options, model)
  const input = inputs.get(name)
  if (!input) {
    const hint = config ? suggest(name, inputs.keys()) : 'give a config in place of the policy'
    throw new PdpaError('bad-call', `there is no input "${name}"`, { hint })
  }
  const { headers, eventNames, envelope } = protocolSettings(input, model)
  if (options.eventName !== undefined)
    return { headers, eventNames: options.eventName.split('|'), envelope: { ...envelope, choice: undefined } }
  if (envelope?.choice?.header === undefined) return { headers, eventNames, envelope }
  const hint = 'a file has none, so name the event with --event-name'
  throw new PdpaError('bad-call', `input "${name}" tells its events by a header`, { hint })
}

/** An event that carries no name is taken for the one that starts the model, if there is just one. */
export function readingOf({ eventName, headers }: ReadingOptions, model: Model): Form {
  const orSole = (eventNames: string[]) => eventNamesOf({ eventNames, headers: false }, model)
  // Such a policy owes nothing to APEX and needs no header, and one would be mistaken for a field such as "name".
  const isPlain = usesOnlyEcmascript(model) && orSole([]).length === 1
  return { headers: headers ?? !isPlain, eventNames: orSole(eventName?.split('|') ?? []) }
}
