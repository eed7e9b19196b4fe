// What the control plane knows about the inside of an APEX policy.
import { type EngineConfig, isConfigDocument } from '../../config/engine-config.ts'
import { checkModelFit } from '../../config/model-fit.ts'
import { resolveSettings } from '../../config/settings.ts'
import { readEitherConfig } from '../../config/short-config.ts'
import { rewriteSnakeCase } from '../../config/snake-case.ts'
import { type Diagnostic, DiagnosticsError, fatal, formatPosition, Report } from '../../errors/diagnostics.ts'
import { readModelNode } from '../../model/formats/read-model.ts'
import { readToscaPolicy } from '../../model/formats/tosca.ts'
import type { Model } from '../../model/model.ts'
import { type DocumentNode, parseDocument } from '../../text/document.ts'
import type { JsonObject } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import type { Known } from '../tosca/check-properties.ts'
import { type Entity, usedBy } from '../tosca/entity.ts'
import { modelMember } from './link.ts'

export const APEX_OF_2019 = 'onap.policies.controlloop.operational.Apex'
export const APEX_TYPES = [
  'onap.policies.native.Apex',
  'onap.policies.controlloop.operational.common.Apex',
  APEX_OF_2019,
]

/** Faults that depend on the PDP: it may be Java's, or have plugins and variables that the control plane lacks. */
const FOR_THE_PDP_TO_JUDGE = /^(unsupported-|missing-(class|member)$|wrong-class$|unset-variable$)/

/** ONAP's samples have addresses such as 111.222.333.444, with which Java's PDP starts. */
const isPlaceholder = (value: unknown): boolean =>
  typeof value === 'string' && /^https?:\/\/\d+(\.\d+){3}[:/]/.test(value) && !URL.canParse(value)

const copyOf = (value: unknown): DocumentNode => parseDocument(writeJson(value), 'policy')

/** The policy as a PDP gets it: with its node template and its implementation filled in. */
export function assemble(policy: Entity, known: Known): JsonObject {
  const [template, implementation] = (['node template', 'implementation'] as const).map((kind) =>
    known.get(usedBy(policy, kind) ?? ''),
  )
  if (!template && !implementation) return policy.body
  const copy = copyOf(policy.body)
  if (template) copy.get('metadata').set('metadataSet', template.body.metadata ?? {}, copy.at)
  for (const service of copy.get('properties').members()) {
    const isHolder =
      implementation && service.get('policy_type_impl').value === modelMember(copy.get('properties')).value
    if (isHolder) service.set('policy_type_impl', implementation.body.policy_body ?? '', copy.at)
  }
  return copy.value as JsonObject
}

async function compile(model: Model, report: Report, config?: EngineConfig): Promise<void> {
  const { compileModel } = await import('../../engine/compile-model.ts')
  const { engineSettings } = await import('../../runtime/deploy/policy-spec.ts')
  // A request must not make this process load a file, so a config's plugins are left to the PDP.
  const settings = { ...resolveSettings({}, {}, config?.runtime), plugins: undefined }
  await compileModel(model, engineSettings(settings, config), report)
}

async function problemsOf(check: (report: Report) => Promise<void>): Promise<Diagnostic[]> {
  const report = new Report()
  try {
    await check(report)
  } catch (error) {
    if (!(error instanceof DiagnosticsError)) throw error
    for (const diagnostic of error.diagnostics) report.add(diagnostic)
  }
  const problems = report.list('error', 'warning')
  const unset = new Set(problems.filter(({ code }) => code === 'unset-variable').map(({ at }) => formatPosition(at)))
  // Nothing can be said of a value that a variable will give.
  return problems
    .filter(({ at }) => !unset.has(formatPosition(at)))
    .map((problem) => {
      const isSlip = problem.hint?.startsWith('did you mean') && problem.code.startsWith('unsupported-')
      return FOR_THE_PDP_TO_JUDGE.test(problem.code) && !isSlip ? { ...problem, severity: 'warning' } : problem
    })
}

/** Leads each problem's place in a copy back to the member of the request that it was copied from. */
function placesIn(
  copy: DocumentNode,
  original: DocumentNode,
  path: string,
  places = new Map<string, [DocumentNode, string]>(),
) {
  places.set(formatPosition(copy.at), [original, path])
  for (const key of typeof copy.value === 'object' ? Object.keys(copy.value ?? {}) : []) {
    placesIn(copy.get(key), original.get(key), Array.isArray(copy.value) ? `${path}[${key}]` : `${path}.${key}`, places)
  }
  return places
}

/** Checks config, model and logic as `pdpa validate` does, but reads no file and no variable of this process. */
export async function checkApexPolicy(policy: Entity, node: DocumentNode, known: Known, report: Report): Promise<void> {
  const templateId = usedBy(policy, 'node template')
  if (templateId && !known.has(templateId)) {
    report.warning('unchecked', `${policy.name} is not checked, since there is no ${templateId} yet`, node.at)
    return
  }
  // Reading a config changes it, and the stored policy must stay as it was sent.
  const document = copyOf({ topology_template: { policies: [{ policy: assemble(policy, known) }] } })
  const places = placesIn(document.get('topology_template', 'policies', 0, 'policy'), node, policy.name)

  const problems = await problemsOf(async (found) => {
    rewriteSnakeCase(document, found)
    const { properties, model: inline } = readToscaPolicy(document, found)
    if (!isConfigDocument(properties)) throw fatal('no-config', 'there is no engine config', properties.at)
    const config = readEitherConfig(properties, {}, undefined, found)
    if (!inline.present) {
      const isInFile = properties.get('engineServiceParameters', 'policyModelFileName').present
      if (!isInFile) found.warning('no-model', 'it holds no model, so it needs a PDP that has one', inline.at)
      return
    }
    const model = readModelNode(inline, found)
    checkModelFit(config, model, found)
    await compile(model, found, config)
  })
  for (const problem of problems) {
    const { file, line, column } = problem.at
    const [{ at, value }, path] = places.get(formatPosition(problem.at)) ?? [
      node,
      `${policy.name}, at ${line}:${column} ${/inside ".*"/.exec(file)?.[0] ?? ''}`.trim(),
    ]
    // A node template can be replaced later, so its faults do not condemn the policy.
    const severity = templateId || isPlaceholder(value) ? 'warning' : problem.severity
    report.add({ ...problem, severity, at, message: `${path}: ${problem.message}` })
  }
}

export async function checkApexImplementation({ name }: Entity, node: DocumentNode, report: Report): Promise<void> {
  const body = node.get('policy_body')
  for (const problem of await problemsOf((found) => compile(readModelNode(body, found), found))) {
    const { line, column } = problem.at
    report.add({ ...problem, at: body.at, message: `${name}, at ${line}:${column} of its body: ${problem.message}` })
  }
}
