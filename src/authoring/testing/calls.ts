// A step's calls: what it expects of their requests, and what it answers.

import type { StatePlan } from '../../engine/plan.ts'
import { callsOf, servicesOf } from '../../model/calls.ts'
import { required } from '../../model/keys.ts'
import type { CallHandler } from '../../runtime/in-memory/context.ts'
import type { Continuation } from '../../runtime/thread/job.ts'
import type { DocumentNode } from '../../text/document.ts'
import { isJsonObject, type JsonObject, parseJson } from '../../text/json.ts'
import { valueAt } from '../../text/shape.ts'
import type { EventType } from '../../values/events.ts'
import { show } from '../differences.ts'
import { resumingIn } from '../outcomes.ts'
import { type CaseReader, keysOf } from './case-reader.ts'
import type { ExpectedCall, TestStep } from './cases.ts'
import { checkListed, type Mismatch } from './mismatches.ts'

export function readCall(node: DocumentNode, reader: CaseReader): ExpectedCall {
  const { model, events, states } = reader.model
  reader.keys(node, 'a call', keysOf('call'))
  reader.oneOf(node, 'the call', ['reply', 'error'])
  const [named, request, reply] = [node.get('service'), node.get('request'), node.get('reply')]
  const service = named.present ? reader.text(named) : undefined
  const isKnown = service !== undefined && reader.knows('service', service, valueAt(named), servicesOf(model))
  const possible = callsOf(model).filter(({ call }) => !isKnown || call.service.name === service)
  const requests = possible.flatMap((output) => events.byName.get(output.events[0]?.name ?? '') ?? [])
  const replies = [...states.values()].flatMap((own) =>
    possible.flatMap(({ nextState }) => own.get(nextState?.name ?? '')?.trigger ?? []),
  )
  const { name, fields } = reader.event(request, requests)
  if (reply.value === null) reader.wrong(reply, '"reply" is empty', 'write {} for a reply with no fields')
  return {
    at: node.at,
    service,
    request: { value: reader.fields(fields, name, requests), at: request.at },
    // A service may say more than its event declares, or something else altogether.
    reply: reply.present ? reader.json(reply, undefined, replies) : undefined,
    error: node.get('error').value === undefined ? undefined : readError(node.get('error'), reader),
  }
}

function readError(node: DocumentNode, reader: CaseReader): Error {
  if (node.present && !isJsonObject(node.value)) return new Error(reader.text(node))
  reader.keys(node, '"error"', keysOf('callError'))
  const [status, attempts] = [reader.integer(node.get('status')), reader.integer(node.get('attempts'))]
  const body = node.get('body').present ? reader.json(node.get('body'), undefined, []) : undefined
  const cause = reader.text(node.get('cause'), status === undefined ? 'the call failed' : `status ${status}`)
  return Object.assign(new Error(cause), { status, body, attempts })
}

/** For a step whose event is what came of a call. `trigger` is the event that began the execution, as JSON. */
export function readResumption(
  node: DocumentNode,
  trigger: { event: string; payload: string },
  reader: CaseReader,
): { resume: Continuation; takes: EventType } | undefined {
  const { entries, events, states } = reader.model
  const own =
    states.get(entries.get(events.byName.get(trigger.event) as EventType)?.policy ?? '') ?? new Map<string, StatePlan>()
  const named = reader.require(node, '"resume"', 'state', 'name the state that takes the event')
  const name = reader.text(named)
  if (!named.present || !reader.knows('state', name, valueAt(named), [...own.keys()])) return undefined
  const { policy, trigger: takes } = required(own, name)
  return { resume: resumingIn(policy, name, trigger.event, trigger.payload), takes }
}

/** Each call takes the first of the step's that is left for its service. `mismatches` is asked when the step has run. */
export function answerCalls({ calls, at }: TestStep): { onCall: CallHandler; mismatches(): Mismatch[] } {
  const [left, found] = [[...(calls?.value ?? [])], [] as Mismatch[]]
  return {
    async onCall({ service, request }) {
      const fields = parseJson(request) as JsonObject
      const index = left.findIndex((one) => (one.service ?? service) === service)
      const [expected] = index < 0 ? [] : left.splice(index, 1)
      const hint = calls ? '' : '; give the step "calls", with its "reply" or "error"'
      if (expected) found.push(...checkListed('request', expected.request, fields))
      else found.push({ at: calls?.at ?? at, message: `unexpected call to "${service}" with ${show(fields)}${hint}` })
      if (expected?.error) throw expected.error
      return expected?.reply
    },
    mismatches: () => [
      ...found,
      ...left.map(({ at, service }) => ({
        at,
        message: `expected a call${service ? ` to "${service}"` : ''}, got none`,
      })),
    ],
  }
}
