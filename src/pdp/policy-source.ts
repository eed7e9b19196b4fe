// Reads a policy for a PDP. One that comes from a PAP is not the operator's own, and gets less of the process.

import { join, resolve } from 'node:path'
import type { Mode } from '../carriers/carrier.ts'
import { traitsOf } from '../carriers/carriers.ts'
import type { EngineConfig } from '../config/engine-config.ts'
import type { Environment } from '../config/environment.ts'
import { type LoadOptions, readConfig } from '../config/load.ts'
import { OPERATIONAL_TYPE } from '../config/operational/operational.ts'
import { DEFAULT_DATA_DIR, type GivenSettings, type Settings } from '../config/settings.ts'
import { compileModel } from '../engine/compile-model.ts'
import { fatal, type Report } from '../errors/diagnostics.ts'
import type { Model } from '../model/model.ts'
import { type FileRoot, locateFile } from '../ops/file-root.ts'
import { engineSettings } from '../runtime/deploy/policy-spec.ts'
import type { DeploymentPlan } from '../runtime/deploy/program.ts'
import { readText } from '../text/decode.ts'
import { type DocumentNode, parseDocument } from '../text/document.ts'
import { writeJson } from '../values/json-values.ts'
import { idOf, type ListedPolicy, type ToscaPolicy } from './messages.ts'

/** What a policy's `runtime` section may set. The rest is the process's, and `plugins` would run outside the sandbox. */
const POLICY_SETTINGS: readonly string[] = [
  'javascript',
  'albums',
  'delivery',
  'deadLetterOutput',
  'decisionOutput',
  'decisionSample',
  'decisionMask',
  'keptHeaders',
  'keptProperties',
] satisfies (keyof GivenSettings)[]

/** A policy that has been read, but not compiled. */
export interface PolicySource extends ListedPolicy {
  /** Equal for policies that are the same in every part. */
  readonly text: string
  readonly config: EngineConfig
  readonly model: Model
  readonly fileRoot: FileRoot
  readonly settings: Settings
}

export interface Premises {
  readonly settings: Settings
  readonly environment: Environment
  /** For policies that bring no model of their own. */
  readonly models: readonly Model[]
}

export const fileRootOf = ({ fileRoot, dataDir = DEFAULT_DATA_DIR }: Settings): string =>
  resolve(fileRoot ?? join(dataDir, 'files'))

export const textOf = (policy: ToscaPolicy): string => writeJson({ topology_template: { policies: [{ policy }] } })

export function readSentPolicy(policy: ToscaPolicy, premises: Premises, report: Report): PolicySource {
  const { settings, environment, models } = premises
  // An operational policy's config is our own, so its author can name no variable.
  const variables = policy.type === OPERATIONAL_TYPE ? ['*'] : (settings.policyVariables ?? [])
  const allowed = (name: string): boolean =>
    variables.some((entry) => (entry.endsWith('*') ? name.startsWith(entry.slice(0, -1)) : name === entry))
  const options = {
    fileRoot: { confinedTo: fileRootOf(settings) },
    environment: Object.fromEntries(Object.entries(environment).filter(([name]) => allowed(name))),
    models,
  }
  const source = readSource(textOf(policy), idOf(policy), options, settings, report)
  // A PASSIVE PDP opens no file, and must still tell the PAP the truth.
  for (const { file } of [...source.config.inputs, ...source.config.outputs].map(traitsOf))
    if (file) locateFile(options.fileRoot, file)
  return source
}

export function readPolicyFile(file: string, fileRoot: string, premises: Premises, report: Report): PolicySource {
  const { settings, environment, models } = premises
  return readSource(readText(file), file, { fileRoot, environment, models }, settings, report)
}

function readSource(text: string, file: string, options: LoadOptions, process: Settings, report: Report): PolicySource {
  const document = parseDocument(text, file)
  const { name, version, config, model, type, typeVersion } = readConfig(document, options, report)
  if (!model) {
    const hint = 'put it in engineServiceParameters.policy_type_impl, or start the PDP with -m MODEL'
    throw fatal('no-model', 'the policy holds no model', config.node.at, hint)
  }
  report.throwIfFailed()
  const stdin = config.inputs.find((input) => traitsOf(input).standardStream)
  if (stdin)
    throw fatal(
      'bad-setting',
      `input "${stdin.name}" reads stdin, which policies cannot share`,
      stdin.node.at,
      'name a file',
    )
  const own = ownSettings(config.node.get('runtime'), report)
  // The operator's word is the last, and a policy can only add to what is masked.
  const decisionMask = [...(process.decisionMask ?? []), ...(own.decisionMask ?? [])]
  const settings = { ...own, ...process, decisionMask, albums: { ...own.albums, ...process.albums } }
  const identity = { name: name ?? model.key.name, version: version ?? '1.0.0', type, typeVersion }
  return { ...identity, text, config, model, fileRoot: options.fileRoot, settings }
}

function ownSettings(section: DocumentNode, report: Report): GivenSettings {
  const members = section.members()
  for (const { name, at } of members.filter(({ name }) => !POLICY_SETTINGS.includes(name)))
    report.warning('ignored-setting', `"runtime.${name}" is ignored`, at, 'set it for the PDP, not in a policy')
  return Object.fromEntries(
    members.filter(({ name }) => POLICY_SETTINGS.includes(name)).map(({ name, value }) => [name, value]),
  )
}

/** Throws every error of the model and its logic at once. */
export async function planFor(source: PolicySource, mode: Mode, report: Report): Promise<DeploymentPlan> {
  const { name, version, config, fileRoot, settings } = source
  const usual = engineSettings(settings, config)
  const engine = { ...usual, albums: { ...usual.albums, owner: name, policy: name, sandbox: mode === 'TEST' } }
  const model = await compileModel(source.model, engine, report)
  return { name, version, config, model, engine, fileRoot, settings, mode }
}
