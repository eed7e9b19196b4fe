import { hostname } from 'node:os'
import { messageOf } from '../../errors/errors.ts'
import { within } from '../../ops/waiting.ts'
import type { Database } from '../database/database.ts'
import { type Api, PlainText, type Route, route } from './route.ts'
import { Traffic } from './traffic.ts'

const PROBE_MS = 3000

export function databaseProblem(database: Database): Promise<string | undefined> {
  const probe = database.read(async () => undefined)
  return within(PROBE_MS, probe).catch((error) => `database: ${messageOf(error)}`)
}

export function healthReport(name: string, problem: string | undefined) {
  return { name, url: hostname(), healthy: !problem, code: problem ? 503 : 200, message: problem ?? 'alive' }
}

/** An API with the two routes that each of ONAP's services has. */
export function onapApi(title: string, base: string, routesFor: (traffic: Traffic) => readonly Route[]): Api {
  const traffic = new Traffic()
  const { registry } = traffic
  const routes = [
    route('GET', '/healthcheck', 'Whether this API can reach its database', {
      roles: ['reader', 'caller'],
      answer: 'Health',
      handle: async ({ database }) => healthReport(title, await databaseProblem(database)),
    }),
    route('GET', '/metrics', 'The requests to this API of this instance, for Prometheus', {
      handle: async () => new PlainText(await registry.metrics(), registry.contentType),
    }),
    ...routesFor(traffic),
  ]
  return { title, base, routes, traffic }
}
