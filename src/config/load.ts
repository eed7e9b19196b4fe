import { resolve } from 'node:path'
import { fatal, type Report } from '../errors/diagnostics.ts'
import { readModel, readModelNode } from '../model/formats/read-model.ts'
import { isToscaDocument, readToscaPolicy } from '../model/formats/tosca.ts'
import type { Model } from '../model/model.ts'
import { readModelText } from '../text/decode.ts'
import { type DocumentNode, parseDocument } from '../text/document.ts'
import { type EngineConfig, isConfigDocument, readEngineConfig } from './engine-config.ts'
import type { Environment } from './environment.ts'
import { textIn } from './handlers.ts'
import { checkModelFit } from './model-fit.ts'
import { rewriteSnakeCase } from './snake-case.ts'

export interface LoadOptions {
  /** A model file, which replaces any model that the config holds or names. */
  readonly model?: string | undefined
  /** The base of the file names in a config. */
  readonly fileRoot: string
  readonly workingDirectory?: string | undefined
  readonly environment: Environment
}

/** A config, and the model that goes with it if there is one. Neither has been compiled. */
export interface LoadedConfig {
  /** The policy's name, if the files give one apart from the model's. */
  readonly name: string | undefined
  readonly config: EngineConfig
  readonly model: Model | undefined
}

export function loadModel(
  file: string,
  { workingDirectory }: Pick<LoadOptions, 'workingDirectory'>,
  report: Report,
): Model {
  return readModel(readModelText(file), file, report, { workingDirectory })
}

/** Reads a TOSCA policy or a bare engine-service config; the content decides. */
export function loadConfig(file: string, options: LoadOptions, report: Report): LoadedConfig {
  return readConfig(parseDocument(readModelText(file), file), options, report)
}

export function readConfig(
  document: DocumentNode,
  options: LoadOptions,
  report: Report,
  configReport = report,
): LoadedConfig {
  rewriteSnakeCase(document, configReport)
  const tosca = isToscaDocument(document) ? readToscaPolicy(document, report) : undefined
  const node = tosca?.properties ?? document
  if (!isConfigDocument(node)) {
    const hint = 'a config has eventInputParameters and eventOutputParameters; to run a model alone, use "pdpa eval"'
    throw fatal('no-config', 'there is no engine config here', node.at, hint)
  }
  const config = readEngineConfig(node, options.environment, configReport)

  const inline = tosca?.model ?? node.get('engineServiceParameters', 'policy_type_impl')
  const named = textIn(node.get('engineServiceParameters', 'policyModelFileName'))
  let model: Model | undefined
  if (options.model !== undefined) model = loadModel(options.model, options, report)
  else if (inline.present) model = readModelNode(inline, report)
  else if (named !== undefined) model = loadModel(resolve(options.fileRoot, named), options, report)

  if (model) checkModelFit(config, model, configReport)
  return { name: tosca?.name ?? config.name, config, model }
}
