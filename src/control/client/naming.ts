// The name and the version for a file that is not TOSCA, and so has neither.
import { isDeepStrictEqual } from 'node:util'
import { DiagnosticsError, Report } from '../../errors/diagnostics.ts'
import { PdpaError } from '../../errors/errors.ts'
import { readModelNode } from '../../model/formats/read-model.ts'
import { parseDocument } from '../../text/document.ts'
import type { JsonObject } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { type Identifier, inOrder } from '../tosca/entity.ts'

export type Policy = Identifier & JsonObject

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
