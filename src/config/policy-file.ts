// For commands that take any file and leave its carriers alone.
import { fatal, Report } from '../errors/diagnostics.ts'
import { filesBeside } from '../model/formats/policy-yaml/files.ts'
import { looksLikeDocument, readModel, readModelNode } from '../model/formats/read-model.ts'
import { isToscaDocument, readToscaPolicy } from '../model/formats/tosca.ts'
import type { Model } from '../model/model.ts'
import { readText } from '../text/decode.ts'
import { parseDocument } from '../text/document.ts'
import { type EngineConfig, isConfigDocument, isShortConfig } from './engine-config.ts'
import { type LoadOptions, readConfig } from './load.ts'
import { isOperational } from './operational/operational.ts'
import { rewriteSnakeCase } from './snake-case.ts'

export interface FileContents {
  readonly model: Model | undefined
  readonly config: EngineConfig | undefined
  /** As in `LoadedConfig`. */
  readonly name?: string | undefined
  readonly type?: string | undefined
}

/** Reads a model, a config, or a TOSCA policy with either or both. */
export function loadAnyFile(file: string, options: LoadOptions, report: Report, configReport = report): FileContents {
  const text = readText(file)
  if (!looksLikeDocument(text)) return { model: readModel(text, file, report, options), config: undefined }
  const document = parseDocument(text, file)
  if (isOperational(document)) return readConfig(document, options, report, configReport)
  rewriteSnakeCase(document, configReport)
  const config = isToscaDocument(document) ? readToscaPolicy(document, report).properties : document
  const hasHandlers =
    isShortConfig(config) || config.get('eventInputParameters').present || config.get('eventOutputParameters').present
  if (hasHandlers || isConfigDocument(document)) return readConfig(document, options, report, configReport)
  return { model: readModelNode(document, report, filesBeside(file)), config: undefined }
}

/** A file's model. Of its config only the task parameters and settings matter, so its faults are not reported. */
export function loadPolicyFile(file: string, options: LoadOptions, report: Report): FileContents & { model: Model } {
  const { model, ...rest } = loadAnyFile(file, options, report, new Report())
  if (model) return { model, ...rest }
  report.throwIfFailed()
  throw fatal('no-model', 'this config holds no model', { file, line: 1, column: 1 }, 'give the model file itself')
}
