// The table of all routes, from which both the server and the OpenAPI document are made.
import type { Metrics } from '../ops/metrics.ts'
import type { Database } from './database/database.ts'
import { decisionApis } from './decision/api.ts'
import { databaseProblem } from './http/health.ts'
import { describeApis } from './http/openapi.ts'
import { type Api, PlainText, route } from './http/route.ts'
import { lifecycleApi } from './lifecycle/api.ts'
import { papApi } from './pap/api.ts'
import { Refusal } from './refusal.ts'

export function createApis(database: Database, metrics: Metrics): Api[] {
  const routes = [
    route('GET', '/healthz', 'Whether the process is alive', {
      roles: 'anyone',
      answer: 'Empty',
      handle: async () => ({ alive: true }),
    }),
    route('GET', '/readyz', 'Whether requests can be served', {
      roles: 'anyone',
      answer: 'Empty',
      refusals: { 503: 'The database is not available.' },
      // Guards must go on being answered while Kafka is down, so only the database counts.
      async handle() {
        if (await databaseProblem(database)) throw new Refusal(503, 'the database is not available')
        return { ready: true, problems: [] }
      },
    }),
    route('GET', '/metrics', 'The process, and its worker if it has one, for Prometheus', {
      handle: async () => new PlainText(await metrics.render(), metrics.contentType),
    }),
    route('GET', '/openapi.json', 'This document', { answer: 'Empty', handle: async () => describeApis(apis) }),
  ]
  const apis: Api[] = [lifecycleApi(), papApi(database), ...decisionApis(), { title: 'Process', base: '', routes }]
  return apis
}
