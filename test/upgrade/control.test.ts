// A control database that a release wrote must open whole in today's code.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { PGlite } from '@electric-sql/pglite'
import { expect, test } from 'vitest'
import { jsonLines } from '../support/cli.ts'
import {
  ADMIN,
  API,
  databaseFor,
  describeEachBackend,
  openControl,
  PAP,
  PDPX,
  READER,
  runSql,
  storedText,
} from '../support/control.ts'
import { LIMITED, PASSWORDS } from './record-control.ts'

const NAMING = 'SDNC_Policy.ONAP_NF_NAMING_TIMESTAMP'

/** The default naming policy is added to a database that lacks it. */
const withoutNaming = (answer: object) =>
  JSON.parse(JSON.stringify(answer), (_, value) =>
    Array.isArray(value) ? value.filter((it) => !JSON.stringify(it).includes(NAMING)) : value,
  )

for (const release of readdirSync(import.meta.dirname).filter((name) => /^\d/.test(name))) {
  const read = (name: string) => readFileSync(join(import.meta.dirname, release, name), 'utf8')

  describeEachBackend(`the control database of ${release}`, (backend) => {
    test('gives the answers that it gave, goes on from them, and keeps no password in clear', async () => {
      const database = await databaseFor(backend)
      if (database.databaseUrl) await runSql(read('control.sql'), database.databaseUrl)
      else {
        const embedded = await PGlite.create(join(database.dataDir, 'control'))
        await embedded.exec(read('control.sql'))
        await embedded.close()
      }
      if (release === '0.1.0') expect(await storedText(database)).toContain('hush-')

      const control = await openControl({ ...database, databaseKey: ADMIN.password })
      for (const { path, answer } of jsonLines(read('control-answers.jsonl')))
        expect(withoutNaming(await control.get(path)), path).toEqual(withoutNaming(answer))
      expect(Object.keys((await control.get(`${API}/policytypes`)).policy_types)).toContain(
        'onap.policies.Optimization',
      )
      expect(await control.get(`${PAP}/policies/deployed/${NAMING}`)).toMatchObject([{ 'success-count': 1 }])
      await control.get(`${PAP}/pdps/groups/defaultGroup/subgroups/drools`)
      const all = async (as) =>
        (
          await Promise.all(
            ['policies', 'nodetemplates'].map((it) => control.call('GET', `${API}/${it}`, undefined, { as })),
          )
        )
          .map(({ text }) => text)
          .join()
      for (const password of PASSWORDS) expect(await all(ADMIN)).toContain(password)
      expect(await all(READER)).not.toContain('hush-')

      const asking = { action: 'guard', resource: { guard: LIMITED } }
      expect((await control.expecting(200, 'POST', `${PDPX}/decision`, asking)).message).toContain('the count is 2')
      const [before] = await control.get(`${PAP}/policies/audit`)
      await control.expecting(202, 'DELETE', `${PAP}/pdps/policies/locked`)
      expect((await control.get(`${PAP}/policies/audit`))[0]).toMatchObject({
        auditId: before.auditId + 1,
        policy: { name: 'locked', version: '1.1.0' },
      })
      await control.close()
      expect((await storedText(database)).match(/hush-\w+/g)).toBeNull()
    })
  })
}
