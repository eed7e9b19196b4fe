// The guard and operational bodies of 2019. They are stored as policies of today, and remember how they came.
import type { DocumentNode } from '../../text/document.ts'
import { isJsonObject, type JsonObject, parseJson } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { GUARD_FAMILY } from '../decision/guards.ts'
import { checkShape } from '../http/request.ts'
import { badRequest, notAcceptable } from '../refusal.ts'
import type { Entity } from '../tosca/entity.ts'
import { type Draft, readSections } from '../tosca/read-template.ts'

export const LEGACY_GUARD = 'onap.policies.controlloop.Guard'
const LEGACY_OPERATIONAL = 'onap.policies.controlloop.Operational'
/** In a policy's metadata: the type in the path to which it was sent, and a guard's settings as JSON text. */
const [SENT_AS, SETTINGS] = ['legacy-type', 'legacy-content']

const COMMON = { actor: 'actor', recipe: 'operation', clname: 'id' }

/** By the start of a guard's name: its type, and today's name for each of its settings. */
const GUARDS: Readonly<Record<string, readonly [string, Readonly<Record<string, string>>]>> = {
  'guard.frequency.': [
    'FrequencyLimiter',
    { ...COMMON, targets: 'target', limit: 'limit', timeWindow: 'timeWindow', timeUnits: 'timeUnits' },
  ],
  'guard.minmax.': ['MinMax', { ...COMMON, targets: 'target', min: 'min', max: 'max' }],
  'guard.blacklist.': ['Blacklist', { ...COMMON, targets: 'blacklist', blacklist: 'blacklist' }],
}

export const isLegacyBody = (body: DocumentNode): boolean => body.get('policy-id').present

export function readLegacyBody(body: DocumentNode, pathType: string | undefined): Draft[] {
  checkShape(body, 'legacy-policy')
  const name = String(body.get('policy-id').value)
  const major = body.get('policy-version')
  if (!major.present) throw notAcceptable(`${name} lacks "policy-version", a whole number`)
  const content = body.get('content').present ? body.get('content') : body.get('contents')
  const policy = body.set('policy', { name, version: `${major.value}.0.0`, type_version: '1.0.0' }, content.at)
  const properties = policy.set('properties', {}, content.at)

  if (pathType === LEGACY_GUARD) {
    policy.set('type', GUARD_FAMILY + readGuard(name, content, properties), content.at)
    policy.set('metadata', { [SENT_AS]: pathType, [SETTINGS]: writeJson(content.value) }, content.at)
  } else if (pathType === LEGACY_OPERATIONAL) {
    if (typeof content.value !== 'string') throw badRequest(`${name} needs text in "content"`)
    properties.set('content', content.value, content.at)
    policy.set('type', pathType, content.at)
    policy.set('metadata', { [SENT_AS]: pathType }, content.at)
  } else {
    throw badRequest(`a body with "policy-id" goes to the policies of ${LEGACY_GUARD} or ${LEGACY_OPERATIONAL}`)
  }
  return readSections([['policy', body.set('policies', [policy.value ?? null], content.at)]])
}

/** Fills in the properties, and returns the last word of the type. */
function readGuard(name: string, content: DocumentNode, properties: DocumentNode): string {
  const [type, names] = Object.entries(GUARDS).find(([start]) => name.startsWith(start))?.[1] ?? []
  if (!type || !names) throw badRequest(`the name ${name} must start with one of ${Object.keys(GUARDS).join(' ')}`)
  if (!isJsonObject(content.value)) throw badRequest(`${name} needs a map in "content"`)

  const [start, end] = [content.get('guardActiveStart'), content.get('guardActiveEnd')]
  if (start.value || end.value) {
    properties.set('timeRange', { start_time: start.value ?? null, end_time: end.value ?? null }, start.at)
  }
  const settings = content
    .members()
    .filter((setting) => setting.value !== '' && !/^guardActive(Start|End)$/.test(setting.name))
  for (const { name: setting, value = null, at } of settings) {
    const usual = Object.hasOwn(names, setting) ? String(names[setting]) : setting
    const isListInText = usual === 'blacklist' && typeof value === 'string'
    properties.set(usual, isListInText ? value.split(',').map((target) => target.trim()) : value, at)
  }
  return type
}

export const wasSentAs = ({ body }: Entity, pathType: string | undefined): boolean =>
  pathType !== undefined && Object(body.metadata)[SENT_AS] === pathType

export function writeLegacyBody({ name, version, body }: Entity): JsonObject {
  const major = Number.parseInt(version, 10)
  const settings = Object(body.metadata)[SETTINGS]
  if (typeof settings !== 'string') {
    return { 'policy-id': name, 'policy-version': String(major), content: Object(body.properties).content }
  }
  const metadata = { 'policy-id': name, 'policy-version': major }
  return { [name]: { type: String(body.type), version, metadata, properties: { content: parseJson(settings) } } }
}
