// The YAML policy that runs an operational policy's loops. They differ only in their services and their parameter.
import { fileURLToPath } from 'node:url'
import { Report } from '../../errors/diagnostics.ts'
import { GUARD } from '../../loops/guard.ts'
import { EVENT_FIELDS } from '../../loops/onset.ts'
import type { Plan, Setup } from '../../loops/plan.ts'
import type { Service } from '../../loops/service.ts'
import { type BundledFile, bundleFile } from '../../model/formats/policy-yaml/bundler.ts'
import type { Model } from '../../model/model.ts'
import type { Draft } from '../../text/document.ts'

let bundle: BundledFile | undefined

function logicOf(name: string): string {
  const report = new Report()
  bundle ??= bundleFile(fileURLToPath(new URL('../../loops/logic.ts', import.meta.url)), report)
  report.throwIfFailed()
  return String(bundle?.sourceFor(name))
}

const texts = (...names: string[]): Draft => Object.fromEntries(names.map((name) => [name, 'string']))

/** The policy that a model was made from, if it was made here. */
export function planOf({ tasks }: Model): Plan | undefined {
  const setup = tasks.flatMap(({ parameters }) => parameters).find(({ name }) => name === 'controlLoopSetup')
  return setup && (JSON.parse(setup.defaultValue) as Setup).plan
}

export function modelOf(plan: Plan, services: readonly Service[], replyTopics: readonly string[]): Draft {
  const isGuarded = services.includes(GUARD)
  const setup: Setup = { plan, services: services.map(({ name }) => name), replyTopics }
  const step = (trigger: string, logic: string): Draft => ({
    in: trigger,
    emits: [
      'Notification',
      // A loop of an earlier version may have a result for DCAE, even if this version has no actor on a topic.
      'Message',
      services.length > 0 ? 'Call' : undefined,
      isGuarded ? 'OperationRecord' : undefined,
    ],
    parameters: { controlLoopSetup: JSON.stringify(setup) },
    logic: logicOf(logic),
  })
  const calls = services.map(({ name }) => [
    name,
    { call: { service: name, request: 'Request' }, next: 'Answered', onError: 'Failed', logic: 'return' },
  ])
  const request = { requestId: 'string', name: 'string?', serviceId: 'string?', vnfId: 'string?', body: 'any?' }
  const parts: [isNeeded: boolean, events: Draft, policies: Draft][] = [
    [
      true,
      {
        ControlLoopEvent: EVENT_FIELDS,
        Due: texts('loop'),
        Notification: {
          topic: 'string',
          requestId: 'string?',
          notification: 'string',
          message: 'string?',
          body: 'object',
        },
        Message: { topic: 'string', requestId: 'string', subRequestId: 'string?', body: 'object' },
      },
      {
        OnEvent: { states: { Begin: step('ControlLoopEvent', 'onEvent') } },
        OnDue: { states: { Wake: step('Due', 'onWake') } },
      },
    ],
    [
      replyTopics.length > 0,
      { Reply: { body: 'any?', CommonHeader: 'any?', Status: 'any?' } },
      { OnReply: { states: { Replied: step('Reply', 'onReply') } } },
    ],
    [
      // A call is an event that is fed back, so that any step can make one and its answer finds the loop in the trigger.
      services.length > 0,
      {
        Call: { service: 'string', loop: 'string', wait: 'string', ...request },
        Request: request,
        Answer: { body: 'any?' },
      },
      {
        OnCall: {
          states: {
            Ask: {
              in: 'Call',
              select: logicOf('chooseService'),
              tasks: { TooLate: { out: [], logic: 'return' }, ...Object.fromEntries(calls) },
            },
            Answered: step('Answer', 'onAnswer'),
            Failed: step('CallFailed', 'onFailure'),
          },
        },
      },
    ],
    [
      isGuarded,
      {
        OperationRecord: texts('requestId', 'actor', 'operation', 'target', 'clname', 'outcome', 'endTime'),
        Unrecorded: texts('cause'),
      },
      { OnUnrecorded: { states: { Warn: { in: 'Unrecorded', out: [], logic: logicOf('onUnrecorded') } } } },
    ],
  ]
  const needed = parts.filter(([isNeeded]) => isNeeded)
  return {
    name: plan.name,
    events: Object.assign({}, ...needed.map(([, events]) => events)),
    albums: {
      Loops: { type: 'object', scope: 'APPLICATION' },
      LoopIds: { type: 'string', scope: 'APPLICATION' },
      TargetLocks: 'object',
    },
    timers: { Wake: 'Due' },
    policies: Object.assign({}, ...needed.map(([, , policies]) => policies)),
  }
}
