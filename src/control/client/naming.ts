// The name and the version for a file that is not TOSCA, and so has neither.
import { isDeepStrictEqual } from 'node:util'
import { DiagnosticsError, fatal, Report } from '../../errors/diagnostics.ts'
import { PdpaError } from '../../errors/errors.ts'
import { readModelNode } from '../../model/formats/read-model.ts'
import { isToscaDocument, readToscaPolicy } from '../../model/formats/tosca.ts'
import { type DocumentNode, parseDocument } from '../../text/document.ts'
import type { JsonObject } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { type Identifier, inOrder, NAME } from '../tosca/entity.ts'

export type Policy = Identifier & JsonObject

/** The name under which `pdpa run` would run it. Stored offsets and outboxes belong to that, so it must not differ. */
export function nameIn(config: DocumentNode, report: Report): string | undefined {
  if (isToscaDocument(config)) return readToscaPolicy(config, report).name
  const { present, value, at } = config.get('engineServiceParameters', 'name')
  if (!present) return undefined
  if (typeof value !== 'object' && NAME.test(String(value))) return String(value)
  const hint = 'give one with --name; only a worker fills in variables'
  throw fatal('bad-name', `a policy cannot be named ${writeJson(value)}`, at, hint)
}

function modelNameOf(policy: Policy): string | undefined {
  try {
    const template = parseDocument(writeJson({ topology_template: { policies: [{ policy }] } }), policy.name)
    return readModelNode(template, new Report()).key.name
  } catch (error) {
    if (error instanceof DiagnosticsError) return undefined
    throw error
  }
}

/** Configs are copied with their names, such as APEX's MyApexEngine, and an upgrade would stop the other policy. */
export function refuseNamesake(stored: readonly Policy[], name: string, model: string): void {
  if (stored.length === 0 || stored.findLast((policy) => modelNameOf(policy) === model)) return
  throw new PdpaError('bad-input', `a policy named ${name} is stored already, and its model is not ${model}`, {
    hint: `give this one another name, in its config or with --name; "--name ${name}" replaces the other`,
  })
}

/** The stored version that has this very content, so that deploying an old file rolls back, or else the next one. */
export function chooseVersion(stored: readonly Policy[], policy: Policy): string {
  const versions = inOrder(stored)
  const same = versions.findLast(({ properties }) => isDeepStrictEqual(properties, policy.properties))
  const latest = versions.at(-1)?.version.replace(/[-+].*/, '')
  return same?.version ?? latest?.replace(/\d+$/, (patch) => String(Number(patch) + 1)) ?? policy.version
}
