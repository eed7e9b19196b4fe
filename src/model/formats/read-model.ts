import { fatal, type Report } from '../../errors/diagnostics.ts'
import { type DocumentNode, parseDocument } from '../../text/document.ts'
import type { Model } from '../model.ts'
import { isModelDocument, readModelDocument } from './apex-json.ts'
import { embeddedName, isToscaDocument, readToscaPolicy } from './tosca.ts'

/** Reads a model in any format, or from the TOSCA template that holds it. The result is not yet validated. */
export function readModel(text: string, file: string, report: Report): Model {
  return readModelNode(parseDocument(text, file), report)
}

/** Reads the model that a part of a document holds, as an object or as text. */
export function readModelNode(node: DocumentNode, report: Report): Model {
  if (isModelDocument(node)) return readModelDocument(node, report)
  if (isToscaDocument(node)) return readModelNode(readToscaPolicy(node, report).model, report)
  if (typeof node.value === 'string' && /^\s*[{<]/.test(node.value)) {
    return readModel(node.value, embeddedName(node), report)
  }
  const hint =
    'a model has "policies", "tasks" and "events"; TOSCA holds it in engineServiceParameters.policy_type_impl'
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
