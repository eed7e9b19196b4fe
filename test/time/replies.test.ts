// In a backlog, a lane's clock runs far ahead of the calls that are open.
import { expect, test } from 'vitest'
import { openPolicy } from '../../src/index.ts'
import { jsonLines, project, toLines } from '../support/cli.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { range } from '../support/policies.ts'

const POLICY = `
name: Replies
events:
  In: { time: at, fields: { at: integer, asks: boolean? } }
  Question: {}
  Answer: {}
  Due: {}
  Out: { seen: any }
timers: { Later: Due }
windows: { Recent: 10ms }
policies:
  First:
    states:
      Note:
        in: In
        select: "executor.windows.Recent.add('k', executor.time); return executor.inFields.asks ? 'Ask' : 'Pass'"
        tasks:
          Pass: { out: [], logic: return }
          Ask: { call: { service: peer, request: Question }, next: Tell, logic: return }
      Tell:
        in: Answer
        out: Out
        logic: |
          executor.outFields.seen = executor.windows.Recent.values('k')
          executor.timers.Later.set('k', 5)
  Second:
    states:
      Fire: { in: Due, out: Out, logic: executor.outFields.seen = executor.time }
`
/** More than one batch of them. */
const EVENTS = range(9000).map((at) => ({ at, asks: at === 2 }))
const EXPECTED = [[0, 1, 2], 7]

test('a reply sees its window as it was, and a timer that it sets for a time gone by fires', async () => {
  const peer = await startHttpPeer()
  const app = project('', { inputs: {}, outputs: {} })
  app.write('policy.yaml', POLICY)
  app.write('in.jsonl', toLines(EVENTS))
  const handlers = { inputs: { in: { file: 'in.jsonl' } }, outputs: { out: { file: '-' } } }
  app.write(
    'short.json',
    JSON.stringify({ policy: 'policy.yaml', ...handlers, services: { peer: { http: { url: peer.url } } } }),
  )
  const { stdout, stderr } = await app.pdpa(['run', '-c', 'short.json'])
  expect(
    jsonLines(stdout).map(({ seen }) => seen),
    stderr,
  ).toEqual(EXPECTED)

  const policy = await openPolicy(`${app.folder}/policy.yaml`, { services: { peer: async () => ({}) } })
  const results = await policy.sendAll(EVENTS.map((fields) => ({ name: 'In', fields })))
  await policy.close()
  expect(results.flatMap(({ outputs }) => outputs).map(({ fields }) => fields.seen)).toEqual(EXPECTED)
})
