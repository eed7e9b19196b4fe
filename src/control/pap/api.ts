import { onapApi } from '../http/health.ts'
import { type Api, route } from '../http/route.ts'
import { countDeployments } from './audit.ts'
import { membersOf, placesIn } from './fleet.ts'
import { GROUP_ROUTES } from './group-routes.ts'
import { POLICY_ROUTES } from './policy-routes.ts'
import { loadFleet } from './store.ts'

const statistics = route('GET', '/statistics', 'How many groups, PDPs and deployments there are', {
  answer: 'Counters',
  handle: ({ database }) =>
    database.read(async (sql) => {
      const [fleet, { asked, failed }] = [await loadFleet(sql), await countDeployments(sql)]
      const places = placesIn(fleet.groups)
      const undecided = places.flatMap(({ subgroup }) => subgroup.deployments).filter(({ trial }) => trial).length
      return {
        code: 200,
        totalPdpCount: places.flatMap((place) => membersOf(fleet, place)).length,
        totalPdpGroupCount: fleet.groups.length,
        totalPolicyDeployCount: asked,
        policyDeploySuccessCount: asked - failed - undecided,
        policyDeployFailureCount: failed,
      }
    }),
})

export const papApi = (): Api =>
  onapApi('Policy PAP', '/policy/pap/v1', () => [statistics, ...GROUP_ROUTES, ...POLICY_ROUTES])
