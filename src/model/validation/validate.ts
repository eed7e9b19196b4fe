import type { Report } from '../../errors/diagnostics.ts'
import { suggest } from '../../errors/suggest.ts'
import { idOf } from '../keys.ts'
import { logicSites, usesEcmascript } from '../logic-sites.ts'
import type { EventDefinition, Model, Task } from '../model.ts'
import { type CheckUse, checkFieldName, checkLocalName, checkWord, createUseCheck } from './checks.ts'
import { checkKeys } from './keys.ts'
import { checkPolicies } from './policies.ts'
import { checkTime } from './time.ts'

export const TOSCA_POLICY_STATES: readonly string[] = ['ENTRY', 'EXIT_SUCCESS', 'EXIT_FAILURE']

/** Applies APEX's validation rules. Schema definitions and logic are checked when they are compiled. */
export function validateModel(model: Model, report: Report): void {
  const checkUse = createUseCheck(model, report)
  checkContents(model, report)
  checkKeys(model, report)

  for (const { key, flavour, definition } of model.schemas) {
    checkWord(`the flavour of schema "${idOf(key)}"`, flavour, 'Java', key.at, report)
    if (definition !== '') continue
    report.error(
      'no-definition',
      `schema "${idOf(key)}" has no definition`,
      key.at,
      'give one, such as java.lang.String',
    )
  }
  for (const { key, scope, itemSchema } of model.albums) {
    checkWord(`the scope of album "${idOf(key)}"`, scope, 'GLOBAL', key.at, report)
    checkUse('schema', itemSchema, `album "${idOf(key)}"`)
  }
  for (const { owner, logic } of logicSites(model)) {
    checkWord(`the logic flavour of ${owner}`, logic.flavour, 'JAVASCRIPT', logic.at, report)
    if (logic.source.trim() !== '') continue
    report.error('no-logic', `${owner} has no logic`, logic.at, 'logic that does nothing is written: true;')
  }
  const isForApex = !usesEcmascript(model)
  for (const event of model.events) checkEvent(event, isForApex, checkUse, report)
  for (const task of model.tasks) checkTask(task, checkUse, report)
  checkPolicies(model, checkUse, report)
  checkTime(model, checkUse, report)
}

function checkContents(
  { key, keyInfo, schemas, events, tasks, policies, albums, timers, windows }: Model,
  report: Report,
): void {
  for (const [what, concepts] of Object.entries({ 'key information': keyInfo, schemas, events, tasks, policies })) {
    if (concepts.length === 0)
      report.error('empty-model', `the model has no ${what}`, key.at, 'APEX needs some of each')
  }
  if (albums.length === 0 && !timers && !windows)
    report.note('no-albums', 'the model has no albums, so it keeps no context', key.at)
}

function checkEvent(event: EventDefinition, isForApex: boolean, checkUse: CheckUse, report: Report): void {
  const { key, toscaPolicyState } = event
  const subject = `event "${idOf(key)}"`
  if (event.nameSpace.trim() === '') {
    report.warning('no-namespace', `${subject} has no namespace`, key.at, 'set "nameSpace", such as com.example.events')
  }
  for (const header of ['source', 'target'] as const) {
    if (event[header].trim() === '') report.note(`no-${header}`, `${subject} has no ${header}`, key.at)
  }
  if (toscaPolicyState !== '' && !TOSCA_POLICY_STATES.includes(toscaPolicyState)) {
    const message = `${subject} has unknown toscaPolicyState "${toscaPolicyState}"`
    report.error('bad-policy-state', message, key.at, suggest(toscaPolicyState, TOSCA_POLICY_STATES))
  }
  for (const field of event.fields) {
    if (isForApex) checkLocalName('field', field, report)
    else checkFieldName(field, report)
    checkUse('schema', field.schema, `field "${field.name}" of ${subject}`)
  }
}

function checkTask({ key, albums, parameters }: Task, checkUse: CheckUse, report: Report): void {
  const subject = `task "${idOf(key)}"`
  for (const album of albums) checkUse('album', album, subject)
  for (const parameter of parameters) {
    checkLocalName('task parameter', parameter, report)
    if (parameter.defaultValue.trim() !== '') continue
    const hint = 'give it one, or set it in engineParameters.taskParameters'
    report.warning('no-default', `parameter "${parameter.name}" of ${subject} has no default`, parameter.at, hint)
  }
}
