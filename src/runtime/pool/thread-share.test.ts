import { expect, test } from 'vitest'
import { EMPTY_PASS } from '../thread/job.ts'
import { createThreadSharing } from './thread-share.ts'

test('after an interruption a policy has a timer, and the spare thread while there is another policy to protect', async () => {
  const used: string[] = []
  const thread = (name: string) => ({
    load: 0,
    async run(_, { timer = 'none' }) {
      used.push(`${name}, ${timer}`)
      return { ...EMPTY_PASS, interruption: { record: 0 } }
    },
  })
  const share = createThreadSharing([thread('shared')], thread('spare'))
  const hog = share(undefined)
  const run = () => hog.leastBusy().run({}, {})

  await run()
  await run()
  const neighbour = share(undefined)
  await run()
  neighbour.release()
  await run()
  expect(used).toEqual(['shared, none', 'shared, batch', 'spare, batch', 'shared, batch'])
})
