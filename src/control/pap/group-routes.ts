import type { Mode } from '../../carriers/carrier.ts'
import { MODES } from '../../pdp/messages.ts'
import { databaseProblem, healthReport } from '../http/health.ts'
import { readParameter } from '../http/request.ts'
import { bodyOf, type Call, type Route, route } from '../http/route.ts'
import { type Fleet, type Group, membersOf, type Place, placesIn } from './fleet.ts'
import { deleteGroup, type GroupRequest, groupNamed, putGroup, refuseRepeats, subgroupNamed } from './groups.ts'
import { type LegacyGroup, putLegacyGroup } from './legacy-groups.ts'
import { loadFleet } from './store.ts'
import { problemsOf, showGroup, showInstances, showStatistics, showSubgroup } from './views.ts'

const GROUP = '/pdps/groups/{name}'
const SUBGROUP = `${GROUP}/subgroups/{pdpType}`
const MISSING = { 404: 'There is no such group or subgroup.' }
const STATE = { about: 'The new state.', choices: MODES, required: true }

/** The group of that name, or else those whose names go on from it after a dot. */
function groupsAt(fleet: Fleet, { name }: Call['path']): Group[] {
  if (name === undefined) return fleet.groups
  const below = fleet.groups.filter((group) => group.name.startsWith(`${name}.`))
  return below.length > 0 && !fleet.groups.some((group) => group.name === name) ? below : [groupNamed(fleet, name)]
}

function placesAt(fleet: Fleet, path: Call['path']): Place[] {
  const { name = '', pdpType } = path
  return pdpType === undefined ? placesIn(groupsAt(fleet, path)) : [subgroupNamed(groupNamed(fleet, name), pdpType)]
}

const showing = (answer: string, show: (fleet: Fleet, path: Call['path']) => unknown) => ({
  answer,
  refusals: MISSING,
  handle: async ({ database, path }: Call) => show(await database.read(loadFleet), path),
})

const groups = showing('Groups', (fleet, path) => ({ groups: groupsAt(fleet, path).map((it) => showGroup(fleet, it)) }))
const statistics = showing('Statistics', (fleet, path) => showStatistics(fleet, placesAt(fleet, path)))

const changingState = {
  answer: 'Empty',
  refusals: MISSING,
  handle: ({ pap, path, query }: Call) =>
    pap.change((fleet) => {
      const state = readParameter('state', STATE, path.state ?? query.state) as Mode
      const group = groupNamed(fleet, path.name ?? '')
      group.state = state
      // Asking again is how an operator says that a failed change is worth another try.
      for (const pdp of placesIn([group]).flatMap((place) => membersOf(fleet, place))) {
        Object.assign(pdp, { stateFailure: undefined, lacks: undefined })
      }
      return {}
    }),
}

const checking = {
  status: 202,
  answer: 'Accepted',
  refusals: MISSING,
  handle: ({ pap, path }: Call) =>
    pap.change((fleet) => {
      for (const pdp of placesAt(fleet, path).flatMap((place) => membersOf(fleet, place))) {
        Object.assign(pdp, { checkOrdered: true, healthy: 'TEST_IN_PROGRESS' })
      }
      return { message: 'The PDPs are being asked.', uri: '/policy/pap/v1/pdps/healthcheck' }
    }),
} as const

async function components({ database, pap }: Call) {
  const [stored, topic] = await Promise.all([databaseProblem(database), pap.problem()])
  const fleet = stored ? undefined : await database.read(loadFleet)
  const problems = [stored ?? [], topic ?? []].flat()
  const pdps = new Map<string, object[]>()
  for (const place of placesIn(fleet?.groups ?? [])) {
    const { pdpType } = place.subgroup
    pdps.set(pdpType, [...(pdps.get(pdpType) ?? []), ...(fleet ? showInstances(fleet, place) : [])])
    problems.push(...(fleet ? problemsOf(fleet, place) : []))
  }
  return {
    healthy: problems.length === 0,
    pap: healthReport('Policy PAP', stored ?? topic),
    api: healthReport('Policy API', stored),
    pdps: Object.fromEntries(pdps),
    problems,
  }
}

export const GROUP_ROUTES: readonly Route[] = [
  route('GET', '/pdps', 'Every group, with its policies and PDPs', groups),
  route('POST', '/pdps/groups/batch', 'Create or change groups', {
    body: 'groups',
    answer: 'Empty',
    refusals: { 400: 'A type is unknown, or the change is to supported types or properties.' },
    handle: (call) =>
      call.pap.change(async (fleet, sql) => {
        const requests = bodyOf<{ groups: GroupRequest[] }>(call).groups
        refuseRepeats(
          requests.map(({ name }) => name),
          'group',
        )
        for (const request of requests) await putGroup(sql, fleet, request, call.user)
        return {}
      }),
  }),
  route('POST', '/pdps', 'Create or change groups and what they run, in the form of 2019', {
    body: 'legacy-groups',
    answer: 'Empty',
    refusals: { 400: 'A type or a policy is unknown or not supported.' },
    handle: (call) =>
      call.pap.change(async (fleet, sql) => {
        const requests = bodyOf<{ pdp_groups: LegacyGroup[] }>(call).pdp_groups
        refuseRepeats(
          requests.map(({ name }) => name),
          'group',
        )
        for (const request of requests) await putLegacyGroup(sql, fleet, request, call.user)
        return {}
      }),
  }),
  route('GET', GROUP, 'A group, or the groups whose names go on from this one', groups),
  route('PUT', GROUP, "Change a group's state", { ...changingState, query: { state: STATE } }),
  route('PUT', `${GROUP}/state={state}`, "Change a group's state, as in 2019", changingState),
  route('DELETE', GROUP, 'Delete a group', {
    answer: 'Empty',
    refusals: { ...MISSING, 400: 'The group is not PASSIVE.' },
    handle: ({ pap, path, user }) => pap.change((fleet) => deleteGroup(fleet, path.name, user)).then(() => ({})),
  }),
  route(
    'GET',
    SUBGROUP,
    'A subgroup',
    showing('Subgroup', (fleet, path) => placesAt(fleet, path).map((it) => showSubgroup(fleet, it))[0]),
  ),

  route('GET', '/pdps/statistics', 'What all PDPs have executed', statistics),
  route('GET', `${GROUP}/statistics`, "What a group's PDPs have executed", statistics),
  route('GET', `${SUBGROUP}/statistics`, "What a subgroup's PDPs have executed", statistics),

  route(
    'GET',
    '/pdps/healthcheck',
    'What every PDP last said of its health',
    showing('Instances', (fleet) => ({
      pdpList: placesIn(fleet.groups).flatMap((place) => showInstances(fleet, place)),
    })),
  ),
  route('PUT', '/pdps/healthcheck', 'Order a health check of all PDPs', checking),
  route('PUT', `${GROUP}/healthcheck`, "Order a health check of a group's PDPs", checking),
  route('PUT', `${SUBGROUP}/healthcheck`, "Order a health check of a subgroup's PDPs", checking),
  route('GET', '/components/healthcheck', 'The health of the whole installation', {
    answer: 'Components',
    handle: components,
  }),
]
