import { join } from 'node:path'
import { SaxesParser } from 'saxes'
import { describe, expect, test } from 'vitest'
import { failureLines } from '../../src/authoring/testing/report.ts'
import { runTestFile } from '../../src/authoring/testing/run-file.ts'
import { loadSubject } from '../../src/cli/subject.ts'
import { launch } from '../support/cli.ts'
import { folderWith } from '../support/folder.ts'
import { eventually } from '../support/services.ts'

const POLICY = `name: Shop
events:
  Order: { name: string, price: number, note: string? }
  Bill: { name: string, total: number, at: integer, luck: number, big: integer, details: object }
albums:
  Totals: number
  Notes: string
states:
  Add:
    in: Order
    select: if (executor.inFields.price === 0) return 'Skip'
    tasks:
      Charge:
        out: Bill
        parameters: { fee: 0 }
        logic: { file: charge.js }
      Skip: { out: [], logic: return }
`
const CHARGE = `const { inFields: { name, price }, albums: { Totals }, parameters } = executor
if (price < 0) throw new Error('no refunds')
while (price === 13);
const total = (Totals.get(name) ?? 0) + price + Number(parameters.fee)
Totals.set(name, total)
console.log('total', total)
const details = { customers: Totals.size, key: executor.inRecord.key }
if (price === 7) Object.assign(executor.outRecord, { key: 7, headers: { to: name } })
executor.outFields = { total, at: Date.now(), luck: Math.random(), big: 9007199254740993n, details }
`
const ORDER = 'in: { name: a, price: 1.50 }'
const cases = (step: string, given = '') =>
  `cases:\n  - name: c\n    given: {${given}}\n    steps:\n      - { ${step} }\n`
const shop = (tests: string) => folderWith({ 'policy.yaml': POLICY, 'charge.js': CHARGE, 'policy.test.yaml': tests })

/** What is wrong with a case of one step, or its file. */
async function problems(step: string, given?: string) {
  const { path } = shop(cases(step, given))
  const { cases: results, error } = await runTestFile(join(path, 'policy.test.yaml'), (file) =>
    loadSubject(file, { logicTimeoutMs: '300' }),
  )
  return (error ?? failureLines(results[0]).join('\n')).replaceAll(`${path}/`, '')
}

test.each([
  [`${ORDER}, out: { name: a, total: 1.50, big: 9007199254740993, at: 1735689600000 }`, ''],
  [
    `${ORDER}, out: { Bill: { total: 4 } }, context: { Totals: { a: 4, b: 1 } }`,
    'context: { Totals: { a: 2, b: 1 } }, parameters: { fee: 0.5 }',
  ],
  [`${ORDER}, after: 1h30m, out: { at: 5401000 }`, 'clock: 1970-01-01T01:00:01+01:00'],
  [`${ORDER}, record: { key: k }, out: { details: { customers: 501, key: k } }`, 'otherItems: { Totals: 500 }'],
  ['in: { Order: { name: a, price: 0 } }, out: [], path: Add/Skip', ''],
  ['in: { name: a, price: -1 }, fails: no refunds, context: { Totals: {} }', ''],
  ['in: { name: a, price: 13 }, fails: time limit', ''],
  ['in: { name: a, price: 7 }, outRecord: { key: 7, headers: { to: a } }', ''],
  [`${ORDER}, outRecord: { key: null }`, ''],
  ['in: { name: 007, price: 1 }, out: { name: "007" }', ''],
  [
    'in: { name: "1.10", price: 1 }, out: { name: 1.10 }, context: { Notes: { a: "1.10", b: 007 } }',
    'context: { Notes: { a: 1.10, b: "007" } }',
  ],
  ["in: '{oops', fails: not JSON", ''],
])('passes: %s', async (step, given) => {
  expect(await problems(step, given)).toBe('')
})

test('a case does not pass on a number that had to be rounded', async () => {
  expect(await problems('in: { name: a, price: 12345678901234567.89 }, out: { name: a }')).toContain('cannot hold')
})

test.each([
  ['"name": 1.10, "price": 1', undefined],
  ['"name": "1.10", "price": 12345678901234567.89', expect.stringContaining('cannot hold 12345678901234567.89')],
  ['"name": "a", "name": "1.10", "price": 1', expect.stringContaining('"name" is given twice')],
])('a test file in JSON is read as exactly: %s', async (fields, error) => {
  const { path } = shop(`{"cases": [{"name": "c", "steps": [{"in": {${fields}}, "out": {"name": "1.10"}}]}]}`)
  const result = await runTestFile(join(path, 'policy.test.yaml'), (file) => loadSubject(file, {}))
  expect([result.error, result.cases.flatMap(failureLines)]).toEqual([error, []])
})

test.each([
  [
    `${ORDER}, out: { total: 2 }`,
    'policy.test.yaml:5:41: Bill.total: expected 2, got 1.5\nstep 1 took Add/Charge\ninfo: total 1.5',
  ],
  [`${ORDER}, out: { big: 9007199254740992 }`, 'expected 9007199254740992, got 9007199254740993'],
  [`${ORDER}, out: { details: { customers: 1 } }`, 'Bill.details.key: expected nothing, got null'],
  [`${ORDER}, out: []`, 'expected no event, got Bill {'],
  [`${ORDER}, out: [{}, {}]`, 'expected an event and an event, got Bill {'],
  [`${ORDER}, context: { Totals: {} }`, 'Totals.a: expected nothing, got 1.5'],
  [`${ORDER}, path: [Add/Skip]`, 'expected the path Add/Skip, got Add/Charge'],
  [`${ORDER}, outRecord: { key: a }`, 'outRecord.key: expected "a", got null'],
  ['in: { name: a, price: 7 }, outRecord: { headers: {} }', 'outRecord.headers.to: expected nothing, got "a"'],
  ['in: { name: a, price: 0 }, outRecord: { key: null }', 'no event was sent'],
  [`${ORDER}, fails: refunds`, 'expected a failure with "refunds", but it passed'],
  ['in: { name: a, price: -1 }, fails: closed', 'but the cause is: '],
  ['in: { name: a, price: -1 }, out: []', 'task "Charge:0.0.1", charge.js:2:22: Error: no refunds'],
])('fails: %s', async (step, expected) => {
  expect(await problems(step)).toContain(expected)
})

test.each([
  [`${ORDER}, otu: {}`, '', 'did you mean "out"?'],
  [
    `${ORDER}, out: { totl: 1 }`,
    '',
    '5:48: error: event "Bill" has no field "totl" [unknown-field]\n  hint: did you mean "total"?',
  ],
  [`${ORDER}, out: { Bil: {} }`, '', 'did you mean "Bill"?'],
  ['in: { name: a, price: 1, nte: x }, out: {}', '', 'did you mean "note"?'],
  [`${ORDER}, context: { Total: {} }`, '', 'did you mean "Totals"?'],
  [`${ORDER}, path: [Add/Skp]`, '', 'did you mean "Skip"?'],
  [`${ORDER}, out: `, '', '"out" is empty'],
  [`${ORDER}, outRecord: {}`, '', '"outRecord" is empty'],
  [`${ORDER}, outRecord: { kye: a }`, '', 'did you mean "key"?'],
  [`${ORDER}, context: {}`, '', 'expects nothing'],
  [ORDER, '', 'expects nothing'],
  [`${ORDER}, after: 5, out: {}`, '', '"after" cannot be "5"'],
  [`${ORDER}, out: {}`, 'clok: 1', 'did you mean "clock"?'],
  [`${ORDER}, out: {}`, 'clock: 2025-02-30', '"clock" cannot be'],
  [`${ORDER}, out: {}`, 'parameters: { fe: 1 }', 'did you mean "fee"?'],
  [`${ORDER}, out: {}`, 'context: { Totals: { a: lots } }', 'cannot hold this: "lots" is not of the type number'],
])('is refused: %s %s', async (step, given, expected) => {
  expect(await problems(step, given)).toContain(expected)
})

test('a seed sets the random numbers', async () => {
  const luck = async (given: string) => /got (\S+)/.exec(await problems(`${ORDER}, out: { luck: 2 }`, given))[1]
  expect(await luck('seed: 5')).toBe(await luck('seed: 5'))
  expect(await luck('seed: 5')).not.toBe(await luck('seed: 6'))
})

describe('the command', () => {
  test('reports coverage, and can require it', async () => {
    const folder = shop(cases(`${ORDER}, out: {}`))
    expect(await folder.pdpa('test --require-coverage')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining(
        'covered 1 of 1 states, 1 of 2 tasks\n  policy.yaml:17:7: no case gets through task "Skip" of state "Add"\n1 passed',
      ),
    })
  })

  test('counts a task that is tested to fail as covered', async () => {
    const { stdout } = await shop(cases('in: { name: a, price: -1 }, fails: no refunds')).pdpa('test')
    expect(stdout).toMatch(/covered 1 of 1 states, 1 of 2 tasks\n.*task "Skip"/)
  })

  test('writes JUnit, in which a broken file is an error', async () => {
    const folder = shop(cases('in: { name: "<&\\x01", price: 1 }, out: []'))
    folder.write('gone.test.yaml', 'cases: []')
    expect((await folder.pdpa('test --junit out.xml')).code).toBe(1)
    const [parser, tags] = [new SaxesParser(), []]
    parser.on('opentag', ({ name }) => tags.push(name))
    parser.write(folder.read('out.xml')).close()
    expect(tags.join(' ')).toBe('testsuites testsuite testcase error testsuite testcase failure')
  })

  test('fails if it finds nothing to run', async () => {
    const results = await Promise.all([
      folderWith({}).pdpa('test'),
      shop(cases(`${ORDER}, out: {}`)).pdpa('test --filter zzz'),
    ])
    expect(results.map(({ code }) => code)).toEqual([1, 1])
  })

  test('watches the files that a policy names, and for new tests', async () => {
    const folder = shop(cases(`${ORDER}, out: { total: 1.5 }`))
    const { output } = launch(['test', '--watch'], { cwd: folder.path })
    const ends = (text: string) =>
      eventually(() => expect(output.stdout).toMatch(new RegExp(`${text}\nWaiting.*\n\n$`)))
    await ends('1 passed, 0 failed')
    folder.write('charge.js', 'oops(')
    await ends('0 passed, 1 failed')
    folder.write('charge.js', CHARGE)
    folder.write('more.test.yaml', `policy: policy.yaml\n${cases(`${ORDER}, out: {}`)}`)
    await ends('2 passed, 0 failed')
  })
})
