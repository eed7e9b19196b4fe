import vm from 'node:vm'
import { expect, test } from 'vitest'
import { scriptGlobals } from '../java/javascript/globals.ts'
import { Execution, enterExecution } from './execution.ts'
import { createSandbox } from './sandbox.ts'

const sandbox = createSandbox(scriptGlobals)
const NOW = Date.UTC(2030, 0, 2, 3, 4, 5)

function evaluate(code: string, id = 1, seed = [1, 2, 3, 4]) {
  enterExecution(new Execution(id, { now: NOW, seed, log: { threshold: 0, write() {} } }))
  return vm.runInContext(code, sandbox)
}

test.each([
  'require',
  'process',
  'setTimeout',
  'queueMicrotask',
  'fetch',
  'Buffer',
  'Promise',
  'Atomics',
  'WebAssembly',
  'WeakRef',
])('withholds %s', (name) => expect(evaluate(`typeof ${name}`)).toBe('undefined'))

test("tells the execution's time", () => {
  expect(evaluate('Date.now()')).toBe(NOW)
  expect(evaluate('new Date().getTime()')).toBe(NOW)
  expect(evaluate('Date()')).toContain('Jan 02 2030')
  expect(evaluate('new Date(5).getTime()')).toBe(5)
})

test('lets a script that waits for the clock go on', () => {
  expect(evaluate('(() => { const end = Date.now() + 3; while (Date.now() < end); return Date.now() })()')).toBe(
    NOW + 3,
  )
})

test('repeats its random numbers for the same execution, and for no other', () => {
  const draw = (id: number, seed?: number[]) => evaluate('[Math.random(), Math.random()].join()', id, seed)
  expect(draw(1)).toBe(draw(1))
  expect(new Set([draw(1), draw(2), draw(1, [4, 3, 2, 1])].join().split(',')).size).toBe(6)
})

test("leaves the program's own built-ins alone", () => {
  expect(evaluate('"a".equals("a")')).toBe(true)
  expect('equals' in String.prototype).toBe(false)
  expect(Date.now()).not.toBe(NOW)
})
