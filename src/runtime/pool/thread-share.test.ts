import { expect, test } from 'vitest'
import { EMPTY_PASS } from '../thread/job.ts'
import { createThreadSharing } from './thread-share.ts'

test('a policy that holds a thread moves to the spare one only while there is another to protect', async () => {
  const used: string[] = []
  const thread = (name: string) => ({
    load: 0,
    async run() {
      used.push(name)
      return { ...EMPTY_PASS, timedOut: true }
    },
  })
  const share = createThreadSharing([thread('shared')], thread('spare'))
  const hog = share(undefined)
  const run = () => hog.leastBusy().run({}, { mode: 'batch' })

  await run()
  await run()
  const neighbour = share(undefined)
  await run()
  neighbour.release()
  await run()
  expect(used).toEqual(['shared', 'shared', 'spare', 'shared'])
})
