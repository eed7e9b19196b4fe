// The course of a loop. Each function goes on until the loop has to wait for something, or has ended.
import { randomUUID } from 'node:crypto'
import { type Actor, FAILED, type Job, type Pending, TIMED_OUT, type Verdict } from './actors/actor.ts'
import { actorOf } from './actors/actors.ts'
import { need } from './data.ts'
import { GUARD, guardRequest, hasFilterFields } from './guard.ts'
import { QUERIES, type QueryName } from './inventory.ts'
import { type HistoryEntry, type Loop, operationOf, type Run, type Wait } from './loop.ts'
import { entryText, notify, recordAttempt, targetText, tellDcae } from './messages.ts'
import { entityOf } from './onset.ts'
import { FINAL_RESULTS } from './plan.ts'
import type { Request } from './service.ts'

const [RETRY_AFTER_MS, POLL_EVERY_MS, LOCK_MARGIN_MS] = [1000, 20_000, 15_000]
/** Links may form a cycle, and a notification has to fit in a Kafka record. */
const KEPT_ENTRIES = 500
const [CANNOT_PREPARE, CANNOT_EXECUTE] = ['failed to load preprocessing steps', 'failed to execute the next step']

/** Ends a loop whatever its links say. */
export class Abort extends Error {}

/** For work on what others have sent, which may lack something. */
function orAbort<T>(message: string, work: () => T): T {
  try {
    return work()
  } catch (error) {
    throw new Abort(`${message}: ${(error as Error).message}`)
  }
}

export const actorIn = (loop: Loop): Actor => actorOf(operationOf(loop)) as Actor
const moduleKind = (loop: Loop): string => String(operationOf(loop).entityIds?.modelCustomizationId)

function jobOf({ loop, now }: Run, id: string): Job {
  const { onset, inventory, entity = '' } = loop
  return { id, now, onset, operation: operationOf(loop), entity, inventory }
}

export function follow(run: Run, link: string): void {
  const { loop } = run
  const result = link.toLowerCase()
  const notification = FINAL_RESULTS.get(result)
  if (notification) {
    if (!loop.isActive) notify(run, 'ACTIVE', {})
    end(run, notification, result === 'final_failure_exception' ? 'Exception in processing closed loop' : undefined)
    return
  }
  Object.assign(loop, { operationId: link, entries: 0, wait: undefined })
  prepare(run)
}

export function end(run: Run, notification: string, message?: string): void {
  notify(run, notification, { rule: 'FINAL', message, history: run.loop.history })
  run.loop.wait = undefined
}

/** False if the loop has ended instead. Its deadline can pass before its timer fires, while a backlog is read. */
function mayGoOn(run: Run): boolean {
  if (run.now >= run.loop.deadline) timeOut(run)
  else if (run.loop.isAbated) end(run, 'FINAL: SUCCESS', 'The alarm has abated')
  else return true
  return false
}

/** Does what comes before an operation's first attempt. It is run again with each answer of A&AI. */
function prepare(run: Run): void {
  if (!mayGoOn(run)) return
  const { loop } = run
  const [operation, actor, isGuarded] = [operationOf(loop), actorIn(loop), run.services.includes(GUARD.name)]
  loop.entity ??= orAbort(CANNOT_PREPARE, () => entityOf(loop.onset, operation.targetType))
  if (loop.entity === undefined && !hasAnswer(run, 'CustomQuery')) return
  loop.entity ??= orAbort(CANNOT_EXECUTE, () => need(loop.inventory.CustomQuery?.vnfId, "the vserver's VNF in A&AI"))
  if (!loop.isActive) notify(run, 'ACTIVE', { rule: 'ACCEPT' })
  loop.isActive = true
  lock(run, loop.entity)

  const query = actor.query?.(operation)
  if (query && !hasAnswer(run, query)) return
  if (!isGuarded) {
    tellGuardResult(run, 'Permit')
    attempt(run)
  } else if (!hasFilterFields(loop.onset, operation) || hasAnswer(run, 'CustomQuery')) {
    const { id } = waitFor(run, 'Guard')
    const message = `Sending guard query for ${operation.actor} ${operation.operation}`
    notify(run, 'OPERATION', { rule: 'PROCESS.GUARD.OUTCOME', message })
    call(run, guardRequest(jobOf(run, id), actor, loop.added[moduleKind(loop)] ?? 0))
  }
}

/** If not, the next query that leads to it is made. */
function hasAnswer(run: Run, name: QueryName): boolean {
  const { onset, inventory, entity } = run.loop
  if (inventory[name] !== undefined) return true
  if (name === 'CustomQuery' && !hasAnswer(run, 'Tenant')) return false
  const { service, request } = QUERIES[name]
  waitFor(run, name)
  call(run, { service, ...orAbort(CANNOT_PREPARE, () => request(onset, inventory, entity)) })
  return false
}

function lock(run: Run, entity: string): void {
  const { executor, loop, now } = run
  const held = executor.albums.TargetLocks.get(entity)
  if (held?.loop === loop.key && held.policy === loop.plan.name) return
  if (held && held.until > now) {
    addEntry(run, { actor: 'LOCK', operation: 'Lock', start: now }, FAILED)
    throw new Abort('Target Lock was lost')
  }
  const until = loop.deadline + LOCK_MARGIN_MS
  executor.albums.TargetLocks.set(entity, { policy: loop.plan.name, loop: loop.key, until })
}

function waitFor({ loop, now }: Run, step: Wait['step'], duration?: number): Wait {
  loop.wait = { id: randomUUID(), step, start: now, ...(duration && { until: now + duration }) }
  return loop.wait
}

function call({ executor, loop, services }: Run, { service, body, tags }: Request): void {
  if (!services.includes(service.name))
    throw new Abort(`${CANNOT_EXECUTE}: this deployment has no service "${service.name}" at ${service.system}_HOST`)
  const { key, wait, onset } = loop
  executor.emit('Call', { service: service.name, loop: key, wait: wait?.id, requestId: onset.requestID, body, ...tags })
}

function tellGuardResult(run: Run, result: string): void {
  const { actor, operation } = operationOf(run.loop)
  const message = `Guard result for ${actor} ${operation} is ${result}`
  notify(run, 'OPERATION', { rule: 'PROCESS.GUARD.OUTCOME', message })
}

function attempt(run: Run): void {
  run.loop.wait = undefined
  if (!mayGoOn(run)) return
  const { loop, executor } = run
  const [operation, actor] = [operationOf(loop), actorIn(loop)]
  const wait = waitFor(run, 'Attempt', operation.timeoutMs)
  const job = jobOf(run, wait.id)
  wait.subRequestId = 'topics' in actor ? wait.id : actor.subRequestId(job)
  function announce(): void {
    notify(run, 'OPERATION', { rule: 'PROCESS.POLICY.STARTED', message: entryText(stepOf(run)) })
    recordAttempt(run, wait, 'Started')
  }
  if ('topics' in actor) {
    if (!run.replyTopics.includes(actor.topics.replies))
      throw new Abort(`${CANNOT_EXECUTE}: this deployment does not read ${actor.topics.replies}`)
    const body = orAbort(CANNOT_EXECUTE, () => actor.message(job))
    announce()
    const [topic, requestId] = [actor.topics.requests, loop.onset.requestID]
    executor.emit('Message', { topic, requestId, subRequestId: wait.id, body })
  } else {
    const request = orAbort(CANNOT_EXECUTE, () => actor.request(job))
    call(run, request)
    announce()
  }
}

/** The start of a history entry for what the loop waits for. */
function stepOf({ loop, now }: Run): HistoryEntry {
  const [own, { step = 'Attempt', start = now, subRequestId } = {}] = [operationOf(loop), loop.wait]
  const isOwn = step === 'Attempt' || step === 'Retry'
  const [actor, operation] = isOwn ? [own.actor, own.operation] : [step === 'Guard' ? 'XACML' : 'AAI', step]
  return { actor, operation, target: targetText(own), start, subRequestId }
}

function addEntry({ loop, now }: Run, step: Omit<HistoryEntry, 'target'>, verdict: Verdict): HistoryEntry {
  const { outcome, message, subRequestId = step.subRequestId } = verdict
  const entry = { ...step, target: targetText(operationOf(loop)), end: now, subRequestId, outcome, message }
  loop.history = [...loop.history, entry].slice(-KEPT_ENTRIES)
  loop.entries++
  return entry
}

/** Notes how a step has ended, and tells of it. */
function report(run: Run, notification: string, rule: string, verdict: Verdict): void {
  const message = entryText(addEntry(run, stepOf(run), verdict))
  notify(run, notification, { rule, message, history: run.loop.history.slice(-run.loop.entries) })
}

function failOperation(run: Run, verdict: Verdict, link: string = verdict.outcome): void {
  report(run, 'OPERATION: FAILURE', 'PROCESS.FINAL.FAILURE.ACCEPTED', verdict)
  follow(run, String(operationOf(run.loop).links[link.toLowerCase()]))
}

export function queryAnswered(run: Run, name: QueryName, reply: unknown): void {
  const answer = orAbort(CANNOT_EXECUTE, () => QUERIES[name].read(reply, run.loop.onset))
  Object.assign(run.loop.inventory, { [name]: answer })
  if (answer === undefined) queryFailed(run, FAILED)
  else prepare(run)
}

export function queryFailed(run: Run, verdict: Verdict): void {
  if (run.loop.isActive) failOperation(run, verdict)
  else {
    report(run, 'REJECTED', 'PROCESS.FINAL.FAILURE.REJECTED', verdict)
    run.loop.wait = undefined
  }
}

export function guardEnded(run: Run, wait: Wait, verdict: Verdict): void {
  const isPermit = verdict.outcome === 'Success'
  tellGuardResult(run, isPermit ? 'Permit' : 'Deny')
  if (isPermit) attempt(run)
  else
    failOperation(run, { ...verdict, subRequestId: wait.id }, verdict.message === 'Deny' ? 'Failure_Guard' : undefined)
}

/** Without a verdict, the attempt goes on. */
export function controllerAnswered(run: Run, wait: Wait, given: Verdict | Pending | undefined): void {
  if (!given) return
  const { loop, now } = run
  if ('poll' in given) {
    wait.subRequestId = given.subRequestId
    wait.poll = { at: now + POLL_EVERY_MS, request: given.poll }
    return
  }
  const [{ retries, links }, actor] = [operationOf(loop), actorIn(loop)]
  const isRetried = given.outcome === 'Failure' && loop.entries < retries
  const isLastRetry = given.outcome === 'Failure' && !isRetried && retries > 0
  const verdict: Verdict = isLastRetry ? { ...given, outcome: 'Failure_Retries' } : given
  recordAttempt(run, wait, verdict.outcome)
  if (actor.tellsDcae) tellDcae(run, verdict)
  if (isRetried) {
    report(run, 'OPERATION: FAILURE', 'PROCESS.POLICY.FAILURE', verdict)
    waitFor(run, 'Retry', RETRY_AFTER_MS)
  } else if (verdict.outcome === 'Success') {
    if (actor.scales) loop.added[moduleKind(loop)] = (loop.added[moduleKind(loop)] ?? 0) + actor.scales
    report(run, 'OPERATION: SUCCESS', 'PROCESS.POLICY.SUCCESS', verdict)
    follow(run, String(links.success))
  } else failOperation(run, verdict)
}

function timeOut(run: Run): void {
  const { wait } = run.loop
  if (wait?.step === 'Attempt') recordAttempt(run, wait, TIMED_OUT.outcome)
  addEntry(run, { ...stepOf(run), subRequestId: undefined }, TIMED_OUT)
  end(run, 'FINAL: FAILURE', 'Control Loop timed out')
}

export const wakeTime = ({ deadline }: Loop, { until = deadline, poll }: Wait): number =>
  Math.min(deadline, until, poll?.at ?? deadline)

/** Does what falls due at this time. */
export function wake(run: Run, wait: Wait, time: number): void {
  if (time >= run.loop.deadline) timeOut(run)
  else if (wait.poll && time < Number(wait.until)) {
    call(run, wait.poll.request)
    wait.poll = undefined
  } else if (wait.step === 'Retry') attempt(run)
  else controllerAnswered(run, wait, TIMED_OUT)
}
