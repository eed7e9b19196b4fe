import { existsSync } from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'
import { fatal, type Report } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import { looksLikeDocument, readModel, readModelNode } from '../model/formats/read-model.ts'
import { isToscaDocument, readToscaPolicy } from '../model/formats/tosca.ts'
import { idOf } from '../model/keys.ts'
import type { Model } from '../model/model.ts'
import { locateTables } from '../model/table-files.ts'
import { type FileRoot, locateFile } from '../ops/file-root.ts'
import { readText } from '../text/decode.ts'
import { type DocumentNode, parseDocument } from '../text/document.ts'
import { type EngineConfig, isConfigDocument } from './engine-config.ts'
import type { Environment } from './environment.ts'
import { textIn } from './handlers.ts'
import { checkModelFit } from './model-fit.ts'
import { expandOperational, isOperational } from './operational/operational.ts'
import { readEitherConfig } from './short-config.ts'
import { isModelName, rewriteSnakeCase } from './snake-case.ts'

export interface LoadOptions {
  /** A model file, which replaces any model that the config holds or names. */
  readonly model?: string | undefined
  /** The base of the file names in a config. */
  readonly fileRoot: FileRoot
  /** Models that were deployed beforehand, for a config that only names its own. */
  readonly models?: readonly Model[] | undefined
  readonly workingDirectory?: string | undefined
  readonly environment: Environment
}

/** A config, and the model that goes with it if there is one. Neither has been compiled. */
export interface LoadedConfig {
  /** The policy's name, if the files give one apart from the model's. */
  readonly name: string | undefined
  /** These three are a TOSCA policy's. */
  readonly version: string | undefined
  readonly type: string | undefined
  readonly typeVersion: string | undefined
  readonly config: EngineConfig
  readonly model: Model | undefined
}

export function loadModel(
  file: string,
  { workingDirectory }: Pick<LoadOptions, 'workingDirectory'>,
  report: Report,
): Model {
  return readModel(readText(file), file, report, { workingDirectory })
}

/** Reads a short config, a TOSCA policy or a bare engine-service config; the content decides. */
export function loadConfig(file: string, options: LoadOptions, report: Report): LoadedConfig {
  return readConfig(parseDocument(readText(file), file), options, report)
}

export function readConfig(
  given: DocumentNode,
  options: LoadOptions,
  report: Report,
  configReport = report,
): LoadedConfig {
  const document = isOperational(given) ? expandOperational(given, options.environment, report) : given
  rewriteSnakeCase(document, configReport, options.models !== undefined)
  const tosca = isToscaDocument(document) ? readToscaPolicy(document, report) : undefined
  const node = tosca?.properties ?? document
  if (!isConfigDocument(node)) {
    const hint =
      'a config has "policy" and "inputs", or APEX\'s eventInputParameters; to run a model alone, use "pdpa eval"'
    throw fatal('no-config', 'there is no engine config here', node.at, hint)
  }
  const folder = tosca ? undefined : dirname(document.at.file)
  const config = readEitherConfig(node, options.environment, folder, configReport)

  const inline = tosca?.model ?? node.get('engineServiceParameters', 'policy_type_impl')
  const named = node.get('engineServiceParameters', 'policyModelFileName')
  const [version, type, typeVersion] = ['version', 'type', 'type_version'].map(
    (name) => tosca && textIn(tosca.node.get(name)),
  )
  let model: Model | undefined
  if (options.model !== undefined) model = loadModel(options.model, options, report)
  else if (inline.present && !(options.models && isModelName(inline))) model = readModelNode(inline, report)
  else if (config.short && folder) model = loadPolicyBeside(config.short.get('policy'), folder, options, report)
  else if (textIn(named) !== undefined) model = loadNamedModel(named, options, report)
  else if (options.models) model = predeployed(options.models, inline, type)

  // A model that is inside the config has no folder of its own.
  model &&= locateTables(model, (file) => locateFile(options.fileRoot, file))
  if (model) checkModelFit(config, model, configReport)
  return { name: tosca?.name ?? config.name, version, type, typeVersion, config, model }
}

/** A missing file does not keep the config's other faults from being told. */
function loadPolicyBeside(name: DocumentNode, folder: string, options: LoadOptions, report: Report): Model | undefined {
  const given = textIn(name)
  const file = given && (isAbsolute(given) ? given : join(folder, given))
  if (file && existsSync(file)) return loadModel(file, options, report)
  if (file) report.error('no-model', `there is no policy file ${file}`, name.at, "a path starts at the config's folder")
  else report.error('no-model', 'the config lacks "policy"', name.at, 'name its file, as in "policy: policy.yaml"')
  return undefined
}

function loadNamedModel(name: DocumentNode, options: LoadOptions, report: Report): Model {
  const file = locateFile(options.fileRoot, String(name.value))
  if (typeof options.fileRoot === 'string') {
    if (existsSync(file)) return loadModel(file, options, report)
    const hint = "a config's file names start at the working directory, or at the folder that -rfr names"
    throw fatal('no-model', `there is no model file ${file}`, name.at, hint)
  }
  // A script can name any other file.
  const text = readText(file)
  if (looksLikeDocument(text)) return readModelNode(parseDocument(text, file), report)
  const hint = 'convert it with "pdpa compile", or start the PDP with -m MODEL'
  throw fatal(
    'no-model',
    `a policy from a PAP can name only a model in JSON or YAML, which "${name.value}" is not`,
    { file, line: 1, column: 1 },
    hint,
  )
}

/** The model that `policy_type_impl` names, or else the one that is named after the policy's type, or else the only one. */
function predeployed(models: readonly Model[], reference: DocumentNode, type: string | undefined): Model | undefined {
  const wanted = reference.value ?? type
  const model = models.findLast(({ key }) => key.name === wanted || idOf(key) === wanted)
  if (model || !reference.present) return model ?? (models.length === 1 ? models[0] : undefined)
  const hint =
    models.length > 0
      ? suggest(
          String(wanted),
          models.map(({ key }) => key.name),
        )
      : 'start the PDP with -m MODEL'
  throw fatal('no-model', `the model "${wanted}" has not been deployed on this PDP`, reference.at, hint)
}
