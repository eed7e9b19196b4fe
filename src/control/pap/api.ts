import { Gauge, type Registry } from 'prom-client'
import type { Database } from '../database/database.ts'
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

function watchFleet(database: Database, registry: Registry): void {
  new Gauge({
    name: 'pdpa_control_pdps',
    help: 'The PDPs of each subgroup: desired, current, and those of the current that are healthy',
    labelNames: ['group', 'subgroup', 'count'],
    registers: [registry],
    async collect() {
      const fleet = await database.read(loadFleet).catch(() => undefined)
      this.reset()
      if (!fleet) return
      for (const place of placesIn(fleet.groups)) {
        const members = membersOf(fleet, place)
        const healthy = members.filter((pdp) => pdp.healthy === 'HEALTHY').length
        const counts = { desired: place.subgroup.desiredInstanceCount, current: members.length, healthy }
        const labels = { group: place.group.name, subgroup: place.subgroup.pdpType }
        for (const [count, value] of Object.entries(counts)) this.set({ ...labels, count }, value)
      }
    },
  })
}

export const papApi = (database: Database): Api =>
  onapApi('Policy PAP', '/policy/pap/v1', ({ registry }) => {
    watchFleet(database, registry)
    return [statistics, ...GROUP_ROUTES, ...POLICY_ROUTES]
  })
