import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { verify } from '../../load-tests/chaos/verify.js'

const transfer = (n: number, partition: number, from: string, to: string, amount: number) => ({
  partition,
  id: '',
  text: JSON.stringify({ n, from, to, amount }),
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
  audited: [R[0].text],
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
  expect(judge({ delivery: 'exactly-once' })).toEqual({ violations: [], repeats: 0 })
  expect(judge({ outputs: [R[0], R[2], R[3], R[1]] }).violations).toEqual([])
})

test('identical repeats are counted, and allowed at least once', () => {
  expect(judge({ outputs: [R[0], R[2], ...R] })).toEqual({ violations: [], repeats: 2 })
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
      audited: [receipt(0, '2 500', '1 1000').text],
    },
  ],
])('%s is caught', (_, kinds, changes) => {
  expect(judge(changes).violations.map(({ kind }) => kind)).toEqual(kinds)
})

test('the verifier shares no code with the product', () => {
  const source = readFileSync(new URL('../../load-tests/chaos/verify.js', import.meta.url), 'utf8')
  expect(source).not.toMatch(/\b(import|require)\b/)
})
