// The logic of the states that an operational policy becomes. Each execution takes one loop a step on, and stores it.
// This folder is bundled like any other module of logic, so it imports nothing from the rest of the source.
import { BROKEN, httpFailure, type ServiceActor, TIMED_OUT } from './actors/actor.ts'
import { ACTORS } from './actors/actors.ts'
import { textAt } from './data.ts'
import { guardVerdict } from './guard.ts'
import type { Executor, Loop, Run, Wait } from './loop.ts'
import { notify } from './messages.ts'
import { alarmKey, type Onset, readOnset, refusalOf } from './onset.ts'
import type { Setup } from './plan.ts'
import type { CallFailure } from './service.ts'
import * as steps from './steps.ts'

/** Clocks differ, so an onset is never too old before this. */
const SHORTEST_PATIENCE_MS = 3_600_000

const ID_PATHS = Object.values(ACTORS)
  .flatMap((operations) => Object.values(operations))
  .flatMap((actor) => ('idPath' in actor ? [actor.idPath] : []))

const setupOf = ({ parameters }: Executor): Setup => JSON.parse(parameters.controlLoopSetup)

/** A controller's time runs from when it is asked, and not from when the onset was sent. */
function runOf(executor: Executor, loop: Loop): Run {
  const { services, replyTopics } = setupOf(executor)
  return { executor, loop, services, replyTopics, now: Math.max(Date.now(), executor.time) }
}

const attemptId = ({ wait }: Loop): string | undefined => (wait?.step === 'Attempt' ? `attempt ${wait.id}` : undefined)
const onsetId = ({ requestID }: Onset): string => `onset ${requestID}`

function advance(executor: Executor, loop: Loop, step: (run: Run) => void): void {
  const [run, earlierAttempt] = [runOf(executor, loop), attemptId(loop)]
  try {
    step(run)
  } catch (error) {
    if (!(error instanceof steps.Abort)) throw error
    steps.end(run, 'FINAL: FAILURE', error.message)
  }
  const [{ Loops, LoopIds }, { Wake }] = [executor.albums, executor.timers]
  const { key, wait } = loop
  const attempt = attemptId(loop)
  if (attempt !== earlierAttempt) {
    if (earlierAttempt) LoopIds.delete(earlierAttempt)
    if (attempt) LoopIds.set(attempt, key)
  }
  const due = wait && steps.wakeTime(loop, wait)
  if (Wake.get(key)?.at !== due) {
    // An event that is older than the one which set a timer can cancel it, but not replace it.
    Wake.cancel(key)
    if (due !== undefined) Wake.set(key, new Date(due), { loop: key })
  }
  if (wait) Loops.set(key, loop)
  else forget(executor, loop)
}

function forget({ albums: { Loops, LoopIds, TargetLocks } }: Executor, { key, plan, onset, entity }: Loop): void {
  const lock = entity === undefined ? undefined : TargetLocks.get(entity)
  if (lock?.loop === key && lock.policy === plan.name) TargetLocks.delete(String(entity))
  if (LoopIds.get(onsetId(onset)) === key) LoopIds.delete(onsetId(onset))
  Loops.delete(key)
}

function loopWithId({ albums: { Loops, LoopIds } }: Executor, id: string): Loop | undefined {
  const key = LoopIds.get(id)
  return key === undefined ? undefined : Loops.get(key)
}

export function onEvent(executor: Executor): void {
  const { inFields, albums, time } = executor
  const [onset, { plan }] = [readOnset(inFields), setupOf(executor)]
  const key = alarmKey(onset)
  const running = albums.Loops.get(key)
  if (inFields.closedLoopEventStatus === 'ABATED') {
    for (const loop of [running, loopWithId(executor, onsetId(onset))]) if (loop?.plan.abatement) loop.isAbated = true
    return
  }
  if (inFields.closedLoopEventStatus !== 'ONSET' || onset.closedLoopControlName !== plan.id || running) return

  const deadline = Math.max(Date.now(), time) + plan.timeoutMs
  const loop: Loop = { key, plan, onset, deadline, inventory: {}, added: {}, history: [], entries: 0 }
  // A policy that is deployed again finds all that was sent meanwhile.
  const isStale = Date.now() - time > Math.max(plan.timeoutMs, SHORTEST_PATIENCE_MS)
  const message = refusalOf(onset) ?? (isStale ? 'The onset is older than the timeout of its loop' : undefined)
  if (message) notify(runOf(executor, loop), 'REJECTED', { message })
  else {
    if (plan.abatement) albums.LoopIds.set(onsetId(onset), key)
    advance(executor, loop, (run) => steps.follow(run, plan.trigger))
  }
}

/** A record on a controller's topic, most of which are for others. */
export function onReply(executor: Executor): void {
  const reply = executor.inFields
  const id = ID_PATHS.map((path) => textAt(reply, ...path)).find(Boolean)
  const loop = id === undefined ? undefined : loopWithId(executor, `attempt ${id}`)
  const wait = loop?.wait
  if (loop && wait)
    advance(executor, loop, (run) => steps.controllerAnswered(run, wait, steps.actorIn(loop).read(reply)))
}

export function onWake(executor: Executor): void {
  const loop = executor.albums.Loops.get(String(executor.inFields.loop))
  const wait = loop?.wait
  if (loop && wait) advance(executor, loop, (run) => steps.wake(run, wait, executor.time))
}

/** The loop that a call is made for, if it still waits for that. */
function callerOf({ albums, trigger }: Executor): { loop: Loop; wait: Wait } | undefined {
  const loop = albums.Loops.get(String(trigger.loop))
  return loop?.wait && loop.wait.id === trigger.wait ? { loop, wait: loop.wait } : undefined
}

/** Each service has a task of its name. */
export const chooseService = (executor: Executor): unknown => callerOf(executor) && executor.inFields.service

function onCallEnded(executor: Executor, step: (run: Run, wait: Wait, polled: string | undefined) => void): void {
  const { loop, wait } = callerOf(executor) ?? {}
  // Only a poll names the id that the controller gave.
  const polled = wait?.subRequestId === executor.trigger.name ? wait?.subRequestId : undefined
  if (loop && wait) advance(executor, loop, (run) => step(run, wait, polled))
}

export function onAnswer(executor: Executor): void {
  const reply = executor.inFields.body
  onCallEnded(executor, (run, wait, polled) => {
    if (wait.step === 'Guard') steps.guardEnded(run, wait, guardVerdict(reply))
    else if (wait.step === 'Attempt') steps.controllerAnswered(run, wait, steps.actorIn(run.loop).read(reply, polled))
    else if (wait.step !== 'Retry') steps.queryAnswered(run, wait.step, reply)
  })
}

export function onFailure(executor: Executor): void {
  const failure = executor.inFields as unknown as CallFailure
  console.warn(`a call for the onset ${executor.trigger.requestId} has failed: ${failure.cause}`)
  onCallEnded(executor, (run, wait, polled) => {
    if (wait.step === 'Guard') steps.guardEnded(run, wait, BROKEN)
    else if (wait.step !== 'Attempt') steps.queryFailed(run, httpFailure(failure))
    else if (run.now >= Number(wait.until)) steps.controllerAnswered(run, wait, TIMED_OUT)
    else steps.controllerAnswered(run, wait, (steps.actorIn(run.loop) as ServiceActor).failed(failure, polled))
  })
}

export function onUnrecorded({ inFields }: Executor): void {
  console.warn(`guards will not count an operation, since it could not be recorded: ${inFields.cause}`)
}
