// Stores a file's policies in the control plane.
import { isDeepStrictEqual } from 'node:util'
import { isConfigDocument } from '../../config/engine-config.ts'
import type { LoadOptions } from '../../config/load.ts'
import { loadPolicyFile } from '../../config/policy-file.ts'
import { rewriteSnakeCase } from '../../config/snake-case.ts'
import type { Report } from '../../errors/diagnostics.ts'
import { PdpaError } from '../../errors/errors.ts'
import { looksLikeDocument } from '../../model/formats/read-model.ts'
import { isToscaDocument, readToscaPolicy } from '../../model/formats/tosca.ts'
import { writeToscaDocument } from '../../model/formats/write-tosca.ts'
import { validateModel } from '../../model/validation/validate.ts'
import { readText } from '../../text/decode.ts'
import { type DocumentNode, parseDocument } from '../../text/document.ts'
import type { JsonObject } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import type { TypedPolicy } from '../pap/fleet.ts'
import { type Identifier, inOrder } from '../tosca/entity.ts'
import { API, at, type Client } from './client.ts'

export interface UploadOptions {
  readonly config?: string | undefined
  readonly name?: string | undefined
  readonly policyVersion?: string | undefined
}

type Policy = Identifier & JsonObject

export interface Template {
  readonly topology_template: { readonly policies: readonly Readonly<Record<string, Policy>>[] }
  readonly warnings?: readonly string[]
}

const policiesOf = (template: Template | undefined): Policy[] =>
  template?.topology_template.policies.flatMap((entry) => Object.values(entry)) ?? []

export const typedPolicies = (template: Template): TypedPolicy[] =>
  policiesOf(template).map(({ name, version, type, type_version }) => ({
    name,
    version,
    type: { name: String(type), version: String(type_version) },
  }))

/** As it was written: its variables are the worker's to fill in, and no secret of this machine should be stored. */
function readRaw(file: string, report: Report): DocumentNode {
  const document = parseDocument(readText(file), file)
  rewriteSnakeCase(document, report)
  return document
}

function namesModelFile(template: DocumentNode): boolean {
  const policies = template
    .get('topology_template', 'policies')
    .items()
    .flatMap((entry) => entry.members())
  return policies.some((policy) => policy.get('properties', 'engineServiceParameters', 'policyModelFileName').present)
}

/** Returns the control plane's answer, which holds the policies as they are stored. */
export async function upload(
  client: Client,
  file: string,
  options: UploadOptions,
  load: LoadOptions,
  report: Report,
): Promise<Template> {
  const document = looksLikeDocument(readText(file)) ? readRaw(file, report) : undefined
  const isTosca = document !== undefined && isToscaDocument(document)
  const isWhole = isTosca && options.config === undefined && !namesModelFile(document)
  if (isWhole && (options.name ?? options.policyVersion) === undefined) {
    // Sent as text, so that the places in the answer are those of the file.
    return client.call<Template>('POST', `${API}/policies`, readText(file)).catch((error: PdpaError) => {
      throw new PdpaError(error.code, error.message.replaceAll('  body:', `  ${file}:`), { hint: error.hint })
    })
  }

  const template = isWhole ? document : parseDocument(writeJson(wrap(file, document, options, load, report)), file)
  const { node, name: ownName } = readToscaPolicy(template, report)
  const list = template.get('topology_template', 'policies')
  if (list.items().length > 1)
    throw new PdpaError('bad-input', `${file}: several policies can only be sent as they are`)
  const name = options.name ?? ownName
  const policy: Policy = { ...Object(node.value), name }
  const version = options.policyVersion ?? (isTosca ? policy.version : await chooseVersion(client, policy))
  template.get('topology_template').set('policies', [{ [name]: { ...policy, version } }], list.at)
  return client.call('POST', `${API}/policies`, Object(template.value))
}

/** The model and its config in one TOSCA policy. */
function wrap(
  file: string,
  document: DocumentNode | undefined,
  options: UploadOptions,
  load: LoadOptions,
  report: Report,
): JsonObject {
  const { model } = loadPolicyFile(file, load, report)
  validateModel(model, report)
  report.throwIfFailed()
  const origin = document && isToscaDocument(document) ? document : undefined
  const ownConfig = document && isConfigDocument(document) ? document : undefined
  const config = options.config === undefined ? ownConfig : readRaw(options.config, report)
  if (!config && !origin) {
    const message = "there is no config, so the policy reads its worker's stdin and writes to its stdout"
    report.warning('no-config', message, model.key.at, 'give one with -c')
  }
  const template = writeToscaDocument(model, { config, origin }, report)
  report.throwIfFailed()
  return template
}

/** The stored version that has this very content, so that deploying an old file rolls back, or else the next one. */
async function chooseVersion(client: Client, policy: Policy): Promise<string> {
  const stored = inOrder(policiesOf(await client.find<Template>(API + at`/policies/${policy.name}`)))
  const same = stored.findLast(({ properties }) => isDeepStrictEqual(properties, policy.properties))
  const latest = stored.at(-1)?.version.replace(/[-+].*/, '')
  return same?.version ?? latest?.replace(/\d+$/, (patch) => String(Number(patch) + 1)) ?? policy.version
}
