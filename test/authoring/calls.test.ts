// Calls in the commands that run no service.
import { expect, test } from 'vitest'
import { ASKING, alarm, callingWorker } from '../support/calls.ts'
import { jsonLines, toLines } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { startHttpPeer } from '../support/http-peer.ts'

const IN = JSON.stringify(alarm('a'))
const TWICE = JSON.stringify(alarm('a', { twice: true }))
const casesOf = (steps: Record<string, string>) =>
  `cases:\n${Object.entries(steps)
    .map(([name, step]) => `  - { name: ${name}, steps: [${step}] }\n`)
    .join('')}`

test('a case answers calls, and expects their requests', async () => {
  const right = casesOf({
    twice: `{ in: ${TWICE}, calls: [{ reply: { status: 007, more: 1 } }, { request: { first: 007 }, reply: { note: n } }], out: { host: a, why: n }, path: [Ask, Tell/Again, Last] }`,
    failure: `{ in: ${IN}, calls: { error: { status: 409, body: busy, attempts: 2 } }, out: { failure: { cause: status 409, status: 409, body: busy, attempts: 2 } } }`,
    empty: `{ in: ${IN}, calls: { reply: "" }, path: [Ask, Shrug] }`,
    list: `{ in: ${IN}, calls: { reply: [{ status: a }, { status: b }] }, path: [Ask, Shrug] }`,
    unhandled: `{ in: ${TWICE}, calls: [{ reply: { status: s } }, { error: refused }], fails: refused }`,
    later: `{ in: ${IN}, calls: { service: guard }, out: [] }, { resume: { state: Tell, trigger: ${IN} }, in: { status: late }, out: { host: a, why: late } }`,
  })
  const wrong = casesOf({
    unlisted: `{ in: ${IN}, out: [] }`,
    request: `{ in: ${IN}, calls: { request: { host: b } } }`,
    missing: `{ in: ${IN}, calls: [{}, { service: guard }] }`,
    silent: `{ in: ${IN}, calls: { reply: { status: s } }, out: [] }`,
  })
  const folder = folderWith({
    'policy.yaml': ASKING,
    'right.test.yaml': `policy: policy.yaml\n${right}`,
    'wrong.test.yaml': `policy: policy.yaml\n${wrong}`,
    'broken.test.yaml': `policy: policy.yaml\n${casesOf({ slip: `{ in: ${IN}, calls: { service: gaurd, request: { hots: a } } }` })}`,
  })
  expect((await folder.pdpa('test right.test.yaml --require-coverage')).stdout).toContain('6 passed, 0 failed')
  expect((await folder.pdpa('test wrong.test.yaml')).stdout).toMatch(
    /unexpected call to "guard" with {"host":"a"}.*request.host: expected "b", got "a".*expected a call to "guard", got none.*expected no event, got Verdict.*0 passed, 4 failed/s,
  )
  const { stdout, stderr } = await folder.pdpa('test broken.test.yaml')
  expect(stdout + stderr).toMatch(/no service "gaurd".*no field "hots"/s)
})

test('a service may be named "decisions"', async () => {
  const cases = casesOf({ one: `{ in: ${IN}, calls: { reply: { status: s } }, path: [Ask, Tell] }` })
  const policy = ASKING.replaceAll('service: guard', 'service: decisions')
  const { stdout, stderr } = await folderWith({ 'policy.yaml': policy, 'policy.test.yaml': cases }).pdpa('test')
  expect(stdout + stderr).toContain('1 passed')
})

test.for([
  ['JAVASCRIPT', 'executor.outFields.put("host", executor.trigger.get("host")); true'],
  ['MVEL', 'outFields["host"] = trigger["host"]; return true;'],
])('%s has the trigger', async ([flavour, logic]) => {
  const policy = `name: Flavoured
flavour: ${flavour}
events: { In: { host: string }, Question: {}, Answer: { all: array }, Out: { host: string, all: array } }
states:
  Ask: { in: In, tasks: { Call: { call: { service: guard, request: Question }, next: Tell } } }
  Tell: { in: Answer, out: Out, logic: '${logic}' }`
  const cases = casesOf({ one: '{ in: { host: a }, calls: { reply: [1, 2] }, out: { host: a, all: [1, 2] } }' })
  const { stdout, stderr } = await folderWith({ 'policy.yaml': policy, 'policy.test.yaml': cases }).pdpa('test')
  expect(stdout + stderr).toContain('1 passed')
})

test('the log has all that a replay needs, with no service', async () => {
  const guard = await startHttpPeer(({ path }) =>
    path === '/gone' ? { status: 404 } : { body: '{"status":"fine","note":"n"}' },
  )
  const worker = callingWorker(
    `inputs: { alarms: { file: in.jsonl } }
services: { guard: { http: { url: "${guard.url}/{host}" } } }
runtime: { decisionFile: log.jsonl }`,
    ASKING,
    { 'in.jsonl': toLines([alarm('a', { twice: true }), alarm('b'), alarm('gone')]) },
  )
  await worker.pdpa('run -c config.yaml')
  guard.stop()
  const log = jsonLines(worker.read('log.jsonl'))
  const chain = log.filter(({ id }) => id === log[0].id)
  expect(chain.map(({ trigger, resumed }) => [trigger, resumed?.event.host])).toEqual([
    ['Alarm', undefined],
    ['Answer', 'a'],
    ['More', 'a'],
  ])
  expect(log[0].outputs).toEqual([{ name: 'Question', to: ['guard'], call: true, event: { host: 'a' } }])
  const { stdout } = await worker.pdpa('replay policy.yaml log.jsonl')
  expect(stdout.match(/replay +identical/g)).toHaveLength(7)
  worker.write('policy.test.yaml', `cases:\n${(await worker.pdpa('replay policy.yaml log.jsonl --to-test')).stdout}`)
  expect((await worker.pdpa('test')).stdout).toContain('7 passed, 0 failed')
  worker.write('changed.yaml', ASKING.replace('why: inFields.status', "why: 'other'"))
  expect((await worker.pdpa('replay changed.yaml log.jsonl')).stdout).toContain('was "fine", now "other"')
})

test('eval, diff, graph and compile know of calls', async () => {
  const folder = folderWith({
    'policy.yaml': ASKING,
    'other.yaml': ASKING.replace('service: guard', 'service: warden'),
    'in.jsonl': IN,
  })
  expect(await folder.pdpa('eval policy.yaml in.jsonl')).toEqual({
    code: 0,
    stdout: '',
    stderr: 'in.jsonl:1: note: eval makes no calls, so this ends at the one to "guard": {"host":"a"}\n',
  })
  expect((await folder.pdpa('diff policy.yaml other.yaml in.jsonl')).stdout).toContain('now "Question to warden"')
  const { stdout: graph } = await folder.pdpa('graph policy.yaml')
  expect(graph).toMatch(
    /n3\[\["guard"\]\].*n2 -->\|"Question"\| n3\n +n3 -->\|"Answer"\| n4\n +n3 -->\|"CallFailed"\| n5/s,
  )
  await folder.pdpa('compile policy.yaml -o model.json')
  await folder.pdpa('compile model.json --to yaml -o again.yaml')
  expect(folder.read('again.yaml')).toContain('onError: Shrug')
  expect((await folder.pdpa('compile again.yaml')).stdout.trim()).toBe(folder.read('model.json').trim())
})

test('a call that cannot work is refused, with its place', async () => {
  const faults = async (policy: string, services: string) => {
    const folder = folderWith({
      'p.yaml': policy,
      'c.yaml': `policy: p.yaml\ninputs: { in: { file: "-" } }\nservices: ${services}`,
    })
    const { stdout, stderr } = await folder.pdpa('validate c.yaml')
    return stdout + stderr
  }
  const fine = '{ guard: { http: { url: "http://127.0.0.1/{host}" } } }'
  expect(await faults(ASKING, fine.replace('guard', 'gaurd'))).toMatch(
    /p.yaml:14:22: .*the config has no service "guard"/,
  )
  expect(await faults(ASKING, fine.replace('host', 'first'))).toMatch(/c.yaml:3:\d+: .*its request "Question" lacks/)
  expect(await faults(ASKING, fine.replace('" }', '" }, retry: { backoff: 1s }'))).toContain('lacks "attempts"')
  expect(await faults(ASKING.replace('onError: Shrug', 'onError: Last'), fine)).toContain('give it "in: CallFailed"')
  expect(await faults(ASKING.replace('next: Tell', 'next: Tel'), fine)).toContain('unknown state "Tel"')
  expect(await faults(ASKING.replace('next: Tell', 'out: Verdict'), fine)).toContain('both "out" and "call"')
  expect(await faults(ASKING.replace('trigger.twice', 'trigger.twise'), fine)).toContain('"Alarm" has no field "twise"')
})
