// Checks the names that logic spells out against those of its model.
import type { Report, Severity } from '../errors/diagnostics.ts'
import { suggest } from '../errors/suggest.ts'
import { scopeOf } from '../model/logic-scope.ts'
import type { LogicSite } from '../model/logic-sites.ts'
import type { EventDefinition, Model } from '../model/model.ts'
import { createLocator } from '../text/positions.ts'
import { placeInLogic } from './logic.ts'

/** A `choice` is the task that selection logic picks, or the output that a finalizer does. */
export type NameKind =
  'inField' | 'triggerField' | 'outField' | 'outEvent' | 'album' | 'parameter' | 'choice' | 'emit' | 'timer' | 'window'

export interface NameUse {
  readonly kind: NameKind
  readonly name: string
  readonly line: number
  readonly column: number
}

export function checkNames(
  uses: readonly NameUse[],
  site: LogicSite,
  model: Model,
  severity: Severity,
  report: Report,
): void {
  if (uses.length === 0) return
  const { inEvents, outEvents, albums, parameters, choices, emits, triggers } = scopeOf(site, model)
  const fieldsOf = (events?: readonly EventDefinition[]) =>
    events?.flatMap(({ fields }) => fields.map(({ name }) => name))
  const titleOf = (events: readonly EventDefinition[] = []): string =>
    events.length === 0 ? 'it sends no event, so it' : `event ${events.map(({ key }) => `"${key.name}"`).join(' or ')}`
  const kinds: Record<NameKind, [owner: string, noun: string, known: readonly string[] | undefined]> = {
    inField: [titleOf(inEvents), 'field', fieldsOf(inEvents)],
    triggerField: [titleOf(triggers), 'field', triggers.length > 0 ? fieldsOf(triggers) : undefined],
    outField: [titleOf(outEvents), 'field', fieldsOf(outEvents)],
    outEvent: ['its output', 'event', outEvents?.map(({ key }) => key.name)],
    album: ['it', 'album', albums.map(({ key }) => key.name)],
    parameter: ['it', 'parameter', parameters],
    emit: ['the state', 'event in "emits" named', inEvents && emits.map(({ name }) => name)],
    timer: ['the policy', 'timer', (model.timers ?? []).map(({ name }) => name)],
    window: ['the policy', 'window', (model.windows ?? []).map(({ name }) => name)],
    choice: ['the state', site.kind === 'selection' ? 'task' : 'output', site.kind === 'task' ? undefined : choices],
  }
  for (const { kind, name, line, column } of uses) {
    const [owner, noun, known] = kinds[kind]
    if (!known || known.includes(name)) continue
    const isWithheld = kind === 'album' && model.albums.some(({ key }) => key.name === name)
    report.add({
      // A config can give a task more parameters.
      severity: kind === 'parameter' ? 'warning' : severity,
      code: `unknown-${kind === 'emit' ? 'event' : noun}`,
      hint: isWithheld ? 'add it to the albums that this logic may use' : suggest(name, known),
      ...placeInLogic(site, line, column, `${owner} has no ${noun} "${name}"`),
    })
  }
}

const FIELD_ACCESS = String.raw`(?:\(\))?\s*(?:\[|\.\s*(?:get|put)\s*\()`
const BEFORE_NAME: Readonly<Partial<Record<NameKind, RegExp>>> = {
  inField: new RegExp(String.raw`\b(?:in|getIn)Fields${FIELD_ACCESS}\s*$`),
  triggerField: new RegExp(String.raw`\bexecutor\s*\.\s*(?:trigger|getTrigger)${FIELD_ACCESS}\s*$`),
  outField: new RegExp(String.raw`\b(?:out|getOut)Fields${FIELD_ACCESS}\s*$`),
  album: /\bgetContextAlbum\s*\(\s*$/,
  emit: /\bexecutor\s*\.\s*emit\s*\(\s*$/,
  timer: /\bexecutor\s*\.\s*(?:timers|getTimers\(\))\s*\[\s*$/,
  window: /\bexecutor\s*\.\s*(?:windows|getWindows\(\))\s*\[\s*$/,
  choice: /\b(?:getTaskKey|setSelectedStateOutputName)\s*\(\s*$/,
}
const COMMENT_OR_STRING = /\/\/.*|\/\*[\s\S]*?\*\/|(["'])((?:\\.|(?!\1)[^\\\n])*)\1/g

/** Finds `inFields.get("name")` and its like, which JAVASCRIPT and MVEL spell the same way. */
export function findNamesInText(source: string): NameUse[] {
  const locate = createLocator(source, '')
  return [...source.matchAll(COMMENT_OR_STRING)].flatMap(({ 0: { length }, 2: name, index }) => {
    if (name === undefined || !/^\s*[,)\]]/.test(source.slice(index + length, index + length + 20))) return []
    const before = source.slice(Math.max(index - 60, 0), index)
    const [kind] = Object.entries(BEFORE_NAME).find(([, pattern]) => pattern.test(before)) ?? []
    return kind ? { ...locate(index + 1), kind: kind as NameKind, name } : []
  })
}
