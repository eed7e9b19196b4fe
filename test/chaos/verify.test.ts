import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { verify } from '../../load-tests/chaos/verify.js'

const transfer = (n: number, partition: number, from: string, to: string, amount: number) => ({
  partition,
  id: '',
  text: JSON.stringify({ n, teller: `partition-${partition}`, from, to, amount }),
})
const receipt = (n: number, payer: string, payee: string, more = {}) => ({
  partition: 0,
  id: `id-${n}`,
  text: JSON.stringify({ n, payer, payee }),
  ...more,
})

/** The transfers ran in the order of their numbers, and the third was refused. */
const R = [
  receipt(0, '1 400', '1 1600'),
  receipt(1, '2 1500', '1 1100'),
  receipt(2, '2 400', '2 1100'),
  receipt(3, '1 990', '1 1010'),
]
const ACCOUNTS = { a: '2 400', b: '2 1500', c: '2 1100', d: '1 990', e: '1 1010' }
const RUN = {
  delivery: 'at-least-once',
  audited: [R[0]],
  file: [],
  requests: [],
  outboxes: [],
  inputs: [
    transfer(1, 1, 'b', 'c', 100),
    transfer(0, 0, 'a', 'b', 600),
    transfer(2, 0, 'a', 'c', 500),
    transfer(3, 0, 'd', 'e', 10),
  ],
  outputs: R,
  deadLetters: [],
}

const judge = ({ accounts = {}, ...changes }) =>
  verify({ ...RUN, ...changes, accounts: new Map(Object.entries({ ...ACCOUNTS, ...accounts })) })

test('a sound run passes, however its partitions are interleaved', () => {
  expect(judge({ delivery: 'exactly-once' })).toMatchObject({ violations: [], repeats: 0 })
  expect(judge({ outputs: [R[0], R[2], R[3], R[1]] }).violations).toEqual([])
})

test.each([
  [[], 'at-least-once', 2, 1],
  [['doubled-reminder'], 'exactly-once', 2, 1],
  [['fired-twice'], 'exactly-once', 1, 2],
  [['not-fired', 'unreminded'], 'at-least-once', 0, 0],
])('timers give %j in %s, with %i reminders and %i firings', (kinds, delivery, sent, fired) => {
  const reminders = Array.from({ length: sent }, () => ({ partition: 0, id: 'r', text: '{"n":0}' }))
  const { violations } = judge({ delivery, reminders, firings: new Map([['0', fired]]) })
  expect(violations.map(({ kind }) => kind)).toEqual(kinds)
})

test('identical repeats are counted, and allowed at least once', () => {
  expect(judge({ outputs: [R[0], R[2], ...R] })).toMatchObject({ violations: [], repeats: 2 })
})

test.each([
  ['a missing receipt', ['unanswered'], { outputs: R.slice(1) }],
  ['a receipt for nothing', ['stray'], { outputs: [...R, receipt(9, '1 1', '1 1')] }],
  ['an output that is no JSON', ['stray'], { outputs: [...R, { ...R[0], text: '{' }] }],
  ['a repeat in exactly-once mode', ['doubled'], { delivery: 'exactly-once', outputs: [...R, R[1]] }],
  ['a repeat under another id', ['unlike-repeat'], { outputs: [...R, { ...R[1], id: 'other' }] }],
  ['a repeat with another text', ['unlike-repeat'], { outputs: [...R, receipt(1, '3 1400', '3 1200')] }],
  ['two receipts with one id', ['bad-id'], { outputs: R.with(3, { ...R[3], id: R[0].id }) }],
  ['a receipt with no id', ['bad-id'], { outputs: R.with(3, { ...R[3], id: '' }) }],
  ['receipts that changed places', ['out-of-order'], { outputs: [R[0], R[1], R[3], R[2]] }],
  ['a receipt in another partition', ['out-of-order'], { outputs: R.with(3, { ...R[3], partition: 1 }) }],
  ['a receipt that the auditor lacks', ['unaudited'], { audited: [] }],
  ['a repeat to the auditor under another id', ['unlike-repeat-audit'], { audited: [R[0], { ...R[0], id: 'other' }] }],
  ['calls to the auditor that changed places', ['out-of-order-audit'], { audited: [R[2], R[0]] }],
  ['an outbox that is left', ['undelivered'], { outboxes: ['outbox:ledger@process/requests/1'] }],
  ['a dead letter', ['dead-letter'], { deadLetters: ['{"stage":"deliver"}'] }],
  ['a transfer applied twice', ['applied-twice', 'wrong-balance'], { accounts: { d: '2 980', e: '2 1020' } }],
  ['a transfer that was not stored', ['not-applied', 'wrong-balance'], { accounts: { d: undefined, e: undefined } }],
  ['money in the wrong account', ['wrong-balance'], { accounts: { d: '1 1000', e: '1 1000' } }],
  ['an account from nowhere', ['wrong-balance'], { accounts: { z: '0 5' } }],
  ['an overdraft', ['wrong-receipt'], { outputs: R.with(2, receipt(2, '2 -100', '2 1600')) }],
  ['two transfers that saw one state', ['not-serial'], { outputs: R.with(1, receipt(1, '1 900', '1 1100')) }],
  [
    'a partition that ran in another order',
    ['not-serial'],
    {
      outputs: [receipt(0, '2 500', '1 1000'), receipt(1, '2 900', '2 1600'), receipt(2, '1 500', '1 1500'), R[3]],
      audited: [receipt(0, '2 500', '1 1000')],
    },
  ],
])('%s is caught', (_, kinds, changes) => {
  expect(judge(changes).violations.map(({ kind }) => kind)).toEqual(kinds)
})

const text = (n: number, teller: string, from: string) => JSON.stringify({ n, teller, from, to: 'x', amount: 10 })

/** Two lines of a file, and four requests. The first request got no answer and ran last, and the last never ran. */
const [LINE_1, LINE_2, SECOND, THIRD, LATE] = [11, 12, 22, 23, 21].map((n, index) =>
  receipt(n, '1 990', `${index + 1} ${1010 + 10 * index}`),
)
const MIXED = {
  delivery: 'exactly-once',
  file: [text(11, 'file-0', 'f1'), text(12, 'file-0', 'f2')],
  requests: [
    { text: text(21, 'listener-0', 'r1') },
    { text: text(22, 'listener-0', 'r2'), answer: SECOND.text },
    { text: text(23, 'listener-0', 'r3'), answer: THIRD.text },
    { text: text(24, 'listener-0', 'r4') },
  ],
}
const MIXED_ACCOUNTS = { f1: '1 990', f2: '1 990', r1: '1 990', r2: '1 990', r3: '1 990', x: '5 1050' }

function judgeMixed({ outputs = [LINE_1, LINE_2, SECOND, THIRD, LATE], accounts = {}, ...changes }) {
  return judge({ ...MIXED, ...changes, outputs: [...R, ...outputs], accounts: { ...MIXED_ACCOUNTS, ...accounts } })
}

test('a request with no answer may have been applied, at any time, or not at all', () => {
  expect(judgeMixed({})).toEqual({ violations: [], repeats: 0, timers: 0, answered: 2, unansweredApplied: 1 })
})

test('the receipts of files and requests may be repeated in exactly-once mode too', () => {
  const outputs = [LINE_1, LINE_2, LINE_1, SECOND, THIRD, LATE, THIRD, LATE]
  expect(judgeMixed({ outputs })).toMatchObject({ violations: [], repeats: 3 })
})

test.each([
  ['a line with no receipt', ['unanswered'], { outputs: [LINE_1, SECOND, THIRD, LATE] }],
  ['a line that was skipped', ['unanswered', 'not-applied'], { file: [...MIXED.file, text(13, 'file-0', 'f3')] }],
  ['a line applied twice', ['applied-twice', 'wrong-balance'], { accounts: { f2: '2 980', x: '6 1060' } }],
  ["lines' receipts that changed places", ['out-of-order'], { outputs: [LINE_2, LINE_1, SECOND, THIRD, LATE] }],
  ['lines that ran in another order', ['out-of-order', 'not-serial'], { file: MIXED.file.toReversed() }],
  ['an answered request with no receipt', ['unanswered'], { outputs: [LINE_1, LINE_2, SECOND, LATE] }],
  ['an applied request with neither answer nor receipt', ['unanswered'], { outputs: [LINE_1, LINE_2, SECOND, THIRD] }],
  ['a request applied twice', ['applied-twice', 'wrong-balance'], { accounts: { r1: '2 980', x: '6 1060' } }],
  [
    'an answered request that was not applied',
    ['unanswered', 'not-applied'],
    { requests: MIXED.requests.with(3, { ...MIXED.requests[3], answer: '{}' }) },
  ],
  [
    'the receipt of a request that was not applied',
    ['stray'],
    { outputs: [LINE_1, LINE_2, SECOND, THIRD, LATE, receipt(24, '1 990', '6 1060')] },
  ],
  [
    "an answer that is another request's",
    ['wrong-answer'],
    { requests: MIXED.requests.with(1, { ...MIXED.requests[1], answer: THIRD.text }) },
  ],
  [
    "an adopter's repeat under another id",
    ['unlike-repeat'],
    { outputs: [LINE_1, LINE_2, SECOND, THIRD, LATE, { ...LATE, id: 'other' }] },
  ],
])('%s is caught', (_, kinds, changes) => {
  expect(judgeMixed(changes).violations.map(({ kind }) => kind)).toEqual(kinds)
})

test('the verifier shares no code with the product', () => {
  const source = readFileSync(new URL('../../load-tests/chaos/verify.js', import.meta.url), 'utf8')
  expect(source).not.toMatch(/\b(import|require)\b/)
})
