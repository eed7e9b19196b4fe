import { onapApi } from '../http/health.ts'
import { type Api, route } from '../http/route.ts'
import type { Traffic } from '../http/traffic.ts'
import { IMPLEMENTATION_ROUTES, NODE_TEMPLATE_ROUTES } from './model-routes.ts'
import { POLICY_ROUTES } from './policy-routes.ts'
import { TYPE_ROUTES } from './type-routes.ts'

const [POLICIES, TYPES] = [/\/policies/, /^\/policytypes(?!.*\/policies)/]

/** By the word in its counters' names: the methods and paths of the requests that it counts. */
const COUNTED = {
  apiCall: [/./, /./],
  policyGet: [/GET/, POLICIES],
  policyPost: [/POST/, POLICIES],
  policyDelete: [/DELETE/, POLICIES],
  policyTypeGet: [/GET/, TYPES],
  policyTypePost: [/POST/, TYPES],
  policyTypeDelete: [/DELETE/, TYPES],
} as const

async function statistics(traffic: Traffic): Promise<Record<string, number>> {
  const counters: Record<string, number> = { code: 200 }
  for (const [word, [method, path]] of Object.entries(COUNTED)) {
    const { succeeded, failed } = await traffic.count(method, path)
    counters[`total${word.replace(/^./, (first) => first.toUpperCase())}Count`] = succeeded + failed
    counters[`${word}SuccessCount`] = succeeded
    counters[`${word}FailureCount`] = failed
  }
  return counters
}

export const lifecycleApi = (): Api =>
  onapApi('Policy API', '/policy/api/v1', (traffic) => [
    route('GET', '/statistics', 'The requests that this instance has answered', {
      answer: 'Counters',
      handle: () => statistics(traffic),
    }),
    ...TYPE_ROUTES,
    ...POLICY_ROUTES,
    ...NODE_TEMPLATE_ROUTES,
    ...IMPLEMENTATION_ROUTES,
  ])
