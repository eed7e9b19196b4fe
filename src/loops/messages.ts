// What a loop tells others: its notifications, DCAE's responses and the guard's history.
import type { Verdict } from './actors/actor.ts'
import { GUARD } from './guard.ts'
import { type HistoryEntry, operationOf, type Run, type Wait } from './loop.ts'
import type { Operation } from './plan.ts'

interface Notice {
  /** The rule of ONAP's that would have sent it, which is the notification's `policyScope`. */
  readonly rule?: string
  readonly message?: string | undefined
  readonly history?: readonly HistoryEntry[]
}

export function notify({ executor, loop, now }: Run, notification: string, { rule, message, history }: Notice): void {
  const { onset, plan } = loop
  const body = {
    AAI: onset.AAI,
    closedLoopAlarmStart: onset.closedLoopAlarmStart,
    closedLoopAlarmEnd: onset.closedLoopAlarmEnd,
    closedLoopControlName: onset.closedLoopControlName,
    version: '1.0.2',
    requestId: onset.requestID,
    closedLoopEventClient: onset.closedLoopEventClient,
    targetType: onset.target_type,
    target: onset.target,
    from: 'policy',
    policyScope: rule ? `EVENT.MANAGER.${rule}` : 'EVENT',
    policyName: plan.name,
    policyVersion: plan.version,
    notification,
    message,
    notificationTime: new Date(now).toISOString().replace('T', ' ').replace('Z', '000+00:00'),
    history: history ?? [],
  }
  executor.emit('Notification', { topic: 'policy-cl-mgt', requestId: onset.requestID, notification, message, body })
}

/** As Java prints the policy's target, which is what ONAP's history has. */
export function targetText({ targetType, entityIds }: Operation): string {
  const ids = entityIds && Object.entries(entityIds).map(([name, id]) => `${name}=${id}`)
  return `OperationalTarget(targetType=${targetType}, entityIds=${ids ? `{${ids.join(', ')}}` : null})`
}

/** An entry as the `message` of a notification. One that has ended says more. */
export function entryText({ actor, operation, target, start, end, ...rest }: HistoryEntry): string {
  const { subRequestId, outcome, message } = rest
  const iso = (time: number): string => new Date(time).toISOString()
  const ending =
    end === undefined ? { subRequestId } : { start: iso(start), end: iso(end), subRequestId, outcome, message }
  return Object.entries({ actor, operation, target, ...ending })
    .map(([name, value]) => `${name}=${value ?? null}`)
    .join(',')
}

export function tellDcae({ executor, loop }: Run, { payload }: Verdict): void {
  const { requestID, closedLoopControlName, version, policyName, policyVersion } = loop.onset
  const from = operationOf(loop).actor
  const body = { requestID, closedLoopControlName, version, target: 'DCAE', from, policyName, policyVersion, payload }
  executor.emit('Message', { topic: 'dcae_cl_rsp', requestId: requestID, body })
}

/** Frequency limits count these, and the coordination guard looks for one that is still `Started`. */
export function recordAttempt({ executor, loop, services, now }: Run, { id }: Wait, outcome: string): void {
  if (!services.includes(GUARD.name)) return
  const { actor, operation } = operationOf(loop)
  const [target, clname, endTime] = [loop.entity, loop.plan.id, new Date(now).toISOString()]
  executor.emit('OperationRecord', { requestId: id, actor, operation, target, clname, outcome, endTime })
}
