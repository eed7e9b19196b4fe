// The flags that several commands share, and what they load.
import { resolve } from 'node:path'
import { type LoadOptions, loadConfig, loadModel } from '../config/load.ts'
import type { FileContents } from '../config/policy-file.ts'
import { resolveSettings, type SettingFlags } from '../config/settings.ts'
import { compileModel } from '../engine/compile-model.ts'
import { fatal, type Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import { loadPlugins } from '../logic/plugins.ts'
import { engineSettings } from '../runtime/deploy/policy-spec.ts'
import type { DeploymentPlan } from '../runtime/deploy/program.ts'

export interface RootOptions extends SettingFlags {
  readonly relativeFileRoot?: string
  readonly workingDirectory?: string
}

export interface PolicyOptions extends RootOptions {
  readonly toscaPolicyFile?: string
  readonly configFile?: string
  readonly modelFile?: string
}

export function loadOptions({ relativeFileRoot = '.', workingDirectory }: RootOptions): LoadOptions {
  return { fileRoot: resolve(relativeFileRoot), workingDirectory, environment: process.env }
}

export type Policy = Omit<DeploymentPlan, 'mode' | 'job'>

/** An engine's name is copied from one config to the next, so by itself it does not tell policies apart. */
export function groupOf({ name, type, config, model }: FileContents): string | undefined {
  const isEngineName = name !== undefined && type === undefined && !config?.short
  return isEngineName ? `${name}.${model?.key.name}` : undefined
}

/** Whatever of a policy the flags or the environment name. Throws every error of its files at once. */
export async function loadNamed(
  options: PolicyOptions,
  report: Report,
): Promise<Partial<Policy> & Pick<Policy, 'settings'>> {
  const { PDPA_POLICY, PDPA_CONFIG, PDPA_MODEL } = process.env
  if (options.toscaPolicyFile && options.configFile) throw new PdpaError('bad-call', 'give either -p or -c, not both')
  // A policy named by a flag is not to be mixed with the model of one that the environment names.
  const modelFile = options.modelFile ?? ((!options.toscaPolicyFile && PDPA_MODEL) || undefined)
  const configFile = options.toscaPolicyFile ?? options.configFile ?? (PDPA_POLICY || PDPA_CONFIG)
  const load = { ...loadOptions(options), model: modelFile }

  const loaded = configFile ? loadConfig(configFile, load, report) : undefined
  const source = loaded?.model ?? (modelFile ? loadModel(modelFile, load, report) : undefined)
  const settings = resolveSettings(options, process.env, loaded?.config.runtime)
  const [name, group] = [loaded?.name ?? source?.key.name, loaded && groupOf({ ...loaded, model: source })]
  const engine = engineSettings(settings, loaded?.config, group ?? name)
  // Stored items may be of a plugin's class, whether or not a model is named.
  await loadPlugins(engine.plugins)
  const model = source && (await compileModel(source, engine, report))
  report.throwIfFailed()
  return {
    name,
    group,
    version: loaded?.version ?? source?.key.version,
    config: loaded?.config,
    model,
    engine,
    fileRoot: load.fileRoot,
    settings,
  }
}

export async function loadPolicy(options: PolicyOptions, report: Report): Promise<Policy> {
  const { name, group, version, config, model, engine, fileRoot, settings } = await loadNamed(options, report)
  if (!config)
    throw new PdpaError('bad-call', 'no policy was named', { hint: 'give -p TOSCA, or -c CONFIG and -m MODEL' })
  if (name && version && model && engine && fileRoot)
    return { name, group, version, config, model, engine, fileRoot, settings }
  const { at } = config.node.get('engineServiceParameters')
  throw fatal(
    'no-model',
    'this config holds no model',
    at,
    'give one with -m, or in engineServiceParameters.policy_type_impl',
  )
}
