// Stores a file's policies in the control plane.

import { isConfigDocument } from '../../config/engine-config.ts'
import type { LoadOptions } from '../../config/load.ts'
import { loadPolicyFile } from '../../config/policy-file.ts'
import { rewriteSnakeCase } from '../../config/snake-case.ts'
import { fatal, type Report } from '../../errors/diagnostics.ts'
import { PdpaError } from '../../errors/errors.ts'
import { looksLikeDocument } from '../../model/formats/read-model.ts'
import { isToscaDocument } from '../../model/formats/tosca.ts'
import { policyNameOf, writeToscaDocument } from '../../model/formats/write-tosca.ts'
import { shareBundles } from '../../model/shared-bundles.ts'
import { embedTables } from '../../model/table-files.ts'
import { validateModel } from '../../model/validation/validate.ts'
import { readText } from '../../text/decode.ts'
import { type DocumentNode, parseDocument } from '../../text/document.ts'
import { writeJson } from '../../values/json-values.ts'
import type { TypedPolicy } from '../pap/fleet.ts'
import { policiesIn } from '../tosca/read-template.ts'
import { restoreNumbers } from '../tosca/yaml-numbers.ts'
import { without } from '../without.ts'
import { isComposition, isCsar, mergeTemplates, templatesInCsar } from './bundles.ts'
import { API, at, type Client } from './client.ts'
import { chooseVersion, type Policy, refuseNamesake } from './naming.ts'

export interface UploadOptions {
  readonly config?: string | undefined
  readonly name?: string | undefined
  readonly liveTables?: boolean | undefined
  readonly policyVersion?: string | undefined
}

export interface Template {
  readonly topology_template?: { readonly policies?: readonly Readonly<Record<string, Policy>>[] }
  readonly warnings?: readonly string[]
}

export const policiesOf = (template: Template | undefined): Policy[] =>
  template?.topology_template?.policies?.flatMap((entry) => Object.values(entry)) ?? []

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

const namesModelFile = (template: DocumentNode): boolean =>
  policiesIn(template).some((it) => it.get('properties', 'engineServiceParameters', 'policyModelFileName').present)

/** Returns the control plane's answer, which holds the policies as they are stored. */
export async function upload(
  client: Client,
  file: string,
  options: UploadOptions,
  load: LoadOptions,
  report: Report,
): Promise<Template> {
  const text = isCsar(file) ? undefined : readText(file)
  const document = text !== undefined && looksLikeDocument(text) ? readRaw(file, report) : undefined
  if (text === undefined || (document && isComposition(document))) {
    if (options.config !== undefined) throw new PdpaError('bad-call', `${file} is deployed as it is, without a config`)
    const template = mergeTemplates(text === undefined ? templatesInCsar(file) : [parseDocument(text, file)], file)
    if ((options.name ?? options.policyVersion) === undefined) return send(client, file, template)
    return sendAs(client, file, parseDocument(writeJson(template), file), options.name, options.policyVersion)
  }
  const origin = document && isToscaDocument(document) ? document : undefined
  if (origin && options.config === undefined && !namesModelFile(origin)) {
    if ((options.name ?? options.policyVersion) === undefined) return send(client, file, text)
    const template = parseDocument(text, file)
    // Once it is JSON, the control plane cannot tell which texts were numbers.
    restoreNumbers(template)
    return sendAs(client, file, template, options.name, options.policyVersion)
  }

  const read = loadPolicyFile(file, load, report).model
  const model = shareBundles(options.liveTables ? read : embedTables(read, report))
  validateModel(model, report)
  report.throwIfFailed()
  const ownConfig = document && isConfigDocument(document) ? document : undefined
  const config = options.config === undefined ? ownConfig : readRaw(options.config, report)
  if (!origin && !config)
    throw fatal('no-config', 'a model needs a config to be deployed', model.key.at, 'give one with -c')
  // A list of 2019 has been copied to today's place, and must not be sent twice.
  const wrapped = without(writeToscaDocument(model, { config, origin, name: options.name }, report), 'policies')
  report.throwIfFailed()
  const template = parseDocument(writeJson(wrapped), file)
  if (origin) return sendAs(client, file, template, options.name, options.policyVersion)

  const name = options.name ?? policyNameOf(model, config, report)
  const stored = policiesOf(await client.find<Template>(API + at`/policies/${name}`))
  if (options.name === undefined) refuseNamesake(stored, name, model.key.name)
  const version = options.policyVersion ?? chooseVersion(stored, Object(policiesIn(template)[0]?.value))
  return sendAs(client, file, template, name, version)
}

/** Sends a template of one policy, which keeps its own name or version if it is given none. */
function sendAs(client: Client, file: string, template: DocumentNode, name?: string, version?: string) {
  const [policy, another] = policiesIn(template)
  if (another) throw new PdpaError('bad-input', `${file}: several policies can only be sent as they are`)
  if (name !== undefined) policy?.set('name', name, policy.at)
  if (version !== undefined) policy?.set('version', version, policy.at)
  return send(client, file, Object(template.value))
}

/** The places in the answer are those of the file if its own text is sent, and otherwise say nothing. */
async function send(client: Client, file: string, body: string | object): Promise<Template> {
  const placed = (problems: string): string =>
    problems.replace(/(?<=^ *)body(:\d+:\d+)/gm, (_, place) => file + (typeof body === 'string' ? place : ''))
  const answer = await client.call<Template>('POST', `${API}/policies`, body).catch((error: PdpaError) => {
    throw new PdpaError(error.code, placed(error.message), { hint: error.hint })
  })
  return { ...answer, warnings: answer.warnings?.map(placed) ?? [] }
}
