// The events that DCAE sends: which are the same, which are refused, and what they are about.
import { createHash } from 'node:crypto'
import { need, textAt, textsOf } from './data.ts'
import type { Texts } from './plan.ts'

const TEXT_FIELDS = [
  ...(['closedLoopControlName', 'closedLoopEventClient', 'requestID', 'target', 'target_type', 'payload'] as const),
  ...(['from', 'version', 'policyName', 'policyVersion', 'policyScope'] as const),
]

export const EVENT_FIELDS: Texts = {
  ...Object.fromEntries(TEXT_FIELDS.map((name) => [name, 'string?'])),
  closedLoopEventStatus: 'string?',
  closedLoopAlarmStart: 'any?',
  closedLoopAlarmEnd: 'any?',
  AAI: 'object?',
  additionalEventParams: 'object?',
}

export type Onset = { readonly [name in (typeof TEXT_FIELDS)[number]]?: string } & {
  readonly closedLoopAlarmStart?: unknown
  readonly closedLoopAlarmEnd?: unknown
  readonly AAI: Texts
  readonly additionalEventParams: Texts
}

export const [VSERVER_NAME, VNF_ID, VNF_NAME, PNF_NAME] = [
  'vserver.vserver-name',
  'generic-vnf.vnf-id',
  'generic-vnf.vnf-name',
  'pnf.pnf-name',
]
const VIRTUAL = [VSERVER_NAME, VNF_ID, VNF_NAME]
const SWITCHES = ['vserver.is-closed-loop-disabled', 'generic-vnf.is-closed-loop-disabled', 'pnf.in-maint']

export const readOnset = (fields: Readonly<Record<string, unknown>>): Onset => ({
  ...Object.fromEntries(TEXT_FIELDS.map((name) => [name, textAt(fields, name)])),
  version: textAt(fields, 'version') ?? '1.0.2',
  closedLoopAlarmStart: fields.closedLoopAlarmStart ?? undefined,
  closedLoopAlarmEnd: fields.closedLoopAlarmEnd ?? undefined,
  AAI: textsOf(fields.AAI),
  additionalEventParams: textsOf(fields.additionalEventParams),
})

/** Events that differ only in their id, their status and their times are about the same alarm. */
export function alarmKey(onset: Onset): string {
  const { requestID: _id, closedLoopAlarmStart: _start, closedLoopAlarmEnd: _end, ...rest } = onset
  return createHash('sha256').update(JSON.stringify(rest)).digest('hex').slice(0, 32)
}

/** Why it starts no loop. The words are ONAP's, since dashboards show and count them. */
export function refusalOf(onset: Onset): string | undefined {
  if (!onset.requestID) return 'Missing requestId'
  const fault = faultOf(onset)
  return fault && `Exception occurred: ${fault}`
}

function faultOf({ target, target_type: type, AAI }: Onset): string | undefined {
  if (!target?.trim()) return 'No target field'
  if (![...VIRTUAL, PNF_NAME, 'vm_name', 'vnf_name'].includes(target.toLowerCase())) return 'target field invalid'
  if (type === undefined) return 'The Target type is null'
  if (!['VM', 'VNF', 'PNF'].includes(type)) return 'The target type is not supported'
  if (type === 'PNF' && !(PNF_NAME in AAI)) return 'AAI PNF object key pnf-name is missing'
  if (type !== 'PNF' && !VIRTUAL.some((name) => name in AAI))
    return `${VNF_ID} or ${VNF_NAME} or ${VSERVER_NAME} information missing`
  if (SWITCHES.some((name) => /^(?:true|t|yes|y)$/i.test(AAI[name] ?? '')))
    return 'is-closed-loop-disabled is set to true on VServer or VNF'
  const isActive = (kind: string): boolean => /^active$/i.test(AAI[`${kind}.prov-status`] ?? 'active')
  return isActive('vserver') && isActive('generic-vnf') ? undefined : 'prov-status is not ACTIVE on VServer or VNF'
}

/** What the loop locks and acts on. It is undefined if only A&AI knows it. */
export function entityOf({ target = '', AAI }: Onset, targetType: string): string | undefined {
  const name = target.toLowerCase()
  if (!(targetType === 'PNF' ? [PNF_NAME] : VIRTUAL).includes(name))
    throw new Error(`the target ${target} is no ${targetType}`)
  return name === VNF_NAME ? AAI[VNF_ID] : need(AAI[name], `${name} in the event's AAI`)
}
