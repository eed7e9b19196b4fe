import { fatal, type Report } from '../../errors/diagnostics.ts'
import { type DocumentNode, parseDocument } from '../../text/document.ts'
import type { Model } from '../model.ts'
import { resolveSharedBundles } from '../shared-bundles.ts'
import { locateTables } from '../table-files.ts'
import { isModelDocument, readModelDocument } from './apex-json.ts'
import { readScript } from './apex-script/read-script.ts'
import { filesBeside, NO_FILES, type OpenFile, pathBeside } from './policy-yaml/files.ts'
import { isPolicyDocument, readPolicyDocument } from './policy-yaml/read.ts'
import { embeddedName, isToscaDocument, readToscaPolicy } from './tosca.ts'
import { parseXmlDocument } from './xml.ts'

export interface ReadOptions {
  /** Where the paths in a script are tried first. By default, the process's working directory. */
  readonly workingDirectory?: string | undefined
}

/** Reads a model in any format, or from the TOSCA template that holds it. The result is not yet validated. */
export function readModel(text: string, file: string, report: Report, options: ReadOptions = {}): Model {
  if (!looksLikeScript(text)) return readDataModel(text, file, report, filesBeside(file))
  return readScript(text, file, report, { workingDirectory: options.workingDirectory ?? '.', readOther: readDataModel })
}

/** Whether a text is JSON or YAML, as against a script or XML. */
export function looksLikeDocument(text: string): boolean {
  return !looksLikeXml(text) && !looksLikeScript(text)
}

function looksLikeXml(text: string): boolean {
  return /^\s*<(?!<)/.test(text)
}

/** A script starts with a macro, or with a word that no colon follows as it would in YAML. */
function looksLikeScript(text: string): boolean {
  const firstLine = /^[^\S\r\n]*((?:#MACROFILE:|[^\s#]).*)/m.exec(text)?.[1] ?? ''
  return /^(?:#MACROFILE:|[A-Za-z]+(?:\s+[^\s:]|\s*$))/.test(firstLine)
}

/** Scripts are not read from within other models: one that comes over the network must not read our files. */
function readDataModel(text: string, file: string, report: Report, openFile = NO_FILES): Model {
  if (looksLikeScript(text)) {
    const at = { file, line: 1, column: 1 }
    throw fatal('no-model', 'a script cannot be loaded or merged', at, 'convert it with: pdpa compile SCRIPT --to json')
  }
  return readModelNode(looksLikeXml(text) ? parseXmlDocument(text, file) : parseDocument(text, file), report, openFile)
}

/**
 * Reads the model that a part of a document holds, as an object or as text. Only a policy that is a file of its own
 * may name other files, so `openFile` is not passed on to what the document holds.
 */
export function readModelNode(node: DocumentNode, report: Report, openFile: OpenFile = NO_FILES): Model {
  if (isPolicyDocument(node) || isModelDocument(node)) {
    const read = isPolicyDocument(node) ? readPolicyDocument(node, report, openFile) : readModelDocument(node, report)
    const model = resolveSharedBundles(read)
    return openFile === NO_FILES ? model : locateTables(model, (file) => pathBeside(node.at.file, file))
  }
  if (isToscaDocument(node)) return readModelNode(readToscaPolicy(node, report).model, report)
  if (typeof node.value === 'string' && /^\s*[{<]|(?:^|\n)events:/.test(node.value)) {
    return readDataModel(node.value, embeddedName(node), report)
  }
  const hint = 'a policy has "name", "events" and "states"; TOSCA holds it in engineServiceParameters.policy_type_impl'
  throw fatal(
    'no-model',
    `${node.present ? 'there is no policy model in' : 'nothing is in'} ${label(node)}`,
    node.at,
    hint,
  )
}

function label({ name }: DocumentNode): string {
  return name === 'the file' ? name : `"${name}"`
}
