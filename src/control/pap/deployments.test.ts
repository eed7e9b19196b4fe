import { expect, test } from 'vitest'
import { deploy, rollBack } from './deployments.ts'

test('an upgrade and its rollback keep the order in which a new PDP gets the policies', () => {
  const subgroup = { pdpType: 'apex', deployments: [] }
  const place = { group: { name: 'group', subgroups: [subgroup] }, subgroup }
  const fleet = { now: 0, groups: [place.group], pdps: [], audit: [] }
  const policy = (name: string, version: string) => ({ name, version, type: { name: 'Apex', version: '1.0.0' } })
  const order = () => subgroup.deployments.map(({ name, version }) => `${name} ${version}`)
  subgroup.deployments.push(policy('first', '1.0.0'))
  deploy(fleet, place, policy('second', '1.0.0'), 'admin')

  deploy(fleet, place, policy('first', '2.0.0'), 'admin')
  expect(order()).toEqual(['first 2.0.0', 'second 1.0.0'])
  rollBack(fleet, place, policy('first', '2.0.0'), 'it does not load')
  expect(order()).toEqual(['first 1.0.0', 'second 1.0.0'])
})
