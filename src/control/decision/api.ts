import { randomUUID } from 'node:crypto'
import { Counter } from 'prom-client'
import { hasCode, messageOf } from '../../errors/errors.ts'
import type { JsonObject } from '../../text/json.ts'
import { writeJson } from '../../values/json-values.ts'
import { type Sql, timeOf } from '../database/database.ts'
import { onapApi } from '../http/health.ts'
import { type Api, bodyOf, type Call, route } from '../http/route.ts'
import { badRequest, Refusal } from '../refusal.ts'
import { type DeployedPolicies, watchDeployed } from './deployed.ts'
import { findDenial, isGuard } from './guards.ts'
import { countOperations, isUnderWay, type Operation, recordOperation } from './operations.ts'
import { type Selection, select } from './selection.ts'
import { momentAt, readInstant, readTimeOfDay } from './times.ts'

type Asked = Pick<Operation, 'actor' | 'operation'> & Partial<Operation>

interface GuardRequest {
  readonly action: 'guard'
  readonly requestId?: string
  readonly currentDateTime?: string
  readonly currentTime?: string
  readonly resource: JsonObject & { readonly guard?: Asked & JsonObject }
}

/** Thrown, since a transaction in which a guard's query has failed cannot be committed. */
class Denial extends Error {}

const FLAG = ['true', 'false']

function readTime(name: string, text: string | undefined, read = readInstant): number | undefined {
  if (text === undefined) return undefined
  const time = read(text)
  if (time !== undefined) return time
  throw badRequest(`${name} must be such as ${read === readInstant ? '2030-01-31T' : ''}12:00:00Z, not "${text}"`)
}

async function guard(call: Call, deployed: DeployedPolicies): Promise<{ status: 'Permit' | 'Deny'; message?: string }> {
  const request = bodyOf<GuardRequest>(call)
  const { guard: fields } = request.resource
  if (!fields) throw badRequest('resource lacks "guard"')
  const { actor, operation, target, clname, requestId = request.requestId } = fields
  // The schema's checker would take false or a space for 0, which every MinMax permits.
  const count = writeJson(fields.vfCount ?? 0)
  if (!/^"?\d+"?$/.test(count)) throw badRequest(`resource.guard.vfCount must be an integer from 0, not ${count}`)
  const records = call.query.record === 'true'
  if (records && call.role === 'reader') throw new Refusal(403, `"${call.user}" is a reader, and may not record`)
  if (records && target === undefined) throw badRequest('resource.guard needs a target to be recorded')
  const instant = readTime('currentDateTime', request.currentDateTime)
  const timeOfDay = readTime('currentTime', request.currentTime, readTimeOfDay)

  async function decide(sql: Sql): Promise<void> {
    const now = await timeOf(sql)
    // Without recording, the id tells nothing: ONAP's loops use one for all their retries.
    const own = records ? requestId : undefined
    const denial = await findDenial((await deployed(sql)).filter(isGuard), {
      fields: fields as JsonObject,
      moment: { ...momentAt(instant ?? now), ...(timeOfDay !== undefined && { timeOfDay }) },
      count: (target, window) => countOperations(sql, { actor, operation, target }, window, own),
      isUnderWay: (controlLoop) => isUnderWay(sql, controlLoop),
    })
    if (denial) throw new Denial(denial)
    if (!records || target === undefined) return
    const done = { actor, operation, target, clname, outcome: 'Started', endTime: new Date(now).toISOString() }
    await recordOperation(sql, { ...done, requestId: requestId ?? randomUUID() })
  }

  try {
    // Those who record take turns, so that two cannot both get the last operation that a limit allows.
    await (records ? call.database.write(decide, 'operations') : call.database.read(decide))
    return { status: 'Permit' }
  } catch (error) {
    if (error instanceof Denial) return { status: 'Deny', message: error.message }
    if (!hasCode(error, 'store-unavailable')) throw error
    return { status: 'Deny', message: `the guards cannot be evaluated: ${messageOf(error)}` }
  }
}

const recording = route('POST', '/operations', 'Record an operation, for frequency limits and coordination guards', {
  roles: ['caller'],
  body: 'operation',
  status: 201,
  answer: 'Operation',
  handle: (call) =>
    call.database.write(async (sql) => {
      const given = bodyOf<Asked & Pick<Operation, 'target'>>(call)
      const { requestId = randomUUID(), actor, operation, target, clname, outcome = 'Success' } = given
      const endTime = new Date(readTime('endTime', given.endTime) ?? (await timeOf(sql))).toISOString()
      const done = { requestId, actor, operation, target, clname, outcome, endTime }
      await recordOperation(sql, done)
      return done
    }, 'operations'),
})

export function decisionApis(): Api[] {
  const deployed = watchDeployed()
  const verdicts = new Counter({
    name: 'pdpa_guard_decisions_total',
    help: 'The answers of the guards',
    labelNames: ['status'],
    registers: [],
  })
  for (const status of ['Permit', 'Deny']) verdicts.inc({ status }, 0)
  const deciding = (patterns: boolean) =>
    ({
      roles: ['reader', 'caller'],
      query: {
        abbrev: { about: "But for guard: leave out the policies' properties.", choices: FLAG },
        record: { about: 'For guard: record the operation in the same step, if it is permitted.', choices: FLAG },
      },
      body: 'decision',
      answer: 'Decision',
      refusals: { 409: 'defaultGroup is PASSIVE, or has no subgroup xacml.' },
      async handle(call: Call) {
        const request = bodyOf<GuardRequest | Selection>(call)
        if (request.action === 'guard') {
          const answer = await guard(call, deployed)
          verdicts.inc({ status: answer.status })
          return answer
        }
        return select(await call.database.read(deployed), request, {
          patterns,
          abbreviated: call.query.abbrev === 'true',
        })
      },
    }) as const

  const title = 'Decision API'
  const of2019 = route(
    'POST',
    '/decision/v1',
    'Decide as in 2019, when ids could be regular expressions',
    deciding(true),
  )
  return [
    onapApi(title, '/policy/pdpx/v1', ({ registry }) => {
      registry.registerMetric(verdicts)
      return [route('POST', '/decision', 'Ask the guards, or fetch the policies that fit', deciding(false)), recording]
    }),
    { title, base: '', routes: [of2019] },
  ]
}
