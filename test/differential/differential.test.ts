import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { DiagnosticsError } from '../../src/errors/diagnostics.ts'
import { startEngine } from '../support/engine.ts'
import { IN_EVENT, IN_FIELDS, readTopics } from './cases.js'

async function ourAnswer(engine, logic) {
  // A field that a script does not name would only slow the case down.
  const isUsed = ([name]) => name !== 'rec' || /"rec"|inFields(?!\.get\(|\[")/.test(logic)
  const fields = Object.fromEntries(Object.entries(IN_FIELDS).filter(isUsed))
  const task = { in: fields, out: { result: 'String' }, logic, flavour: engine === 'mvel' ? 'MVEL' : 'JAVASCRIPT' }
  try {
    const { run } = await startEngine(task, engine === 'mvel' ? {} : { javascript: engine })
    const { outputs, errors } = await run(IN_EVENT)
    return errors.length > 0 ? `(throws) ${errors[0]}` : String(outputs[0].result)
  } catch (error) {
    if (!(error instanceof DiagnosticsError)) throw error
    return `(does not compile) ${error.message}`
  }
}

const FAILURE = /^\((?:throws|does not compile)\) /

/**
 * The exception that our failure must name too. A script can catch those of Java's library by their class. MVEL's own
 * failures, and the null pointers within it, have no counterpart here.
 */
function kindOf(failure, engine) {
  const kind = /\bjava\.[\w.]+Exception|\bReferenceError/.exec(failure)?.[0] ?? ''
  if (kind === 'java.lang.ClassNotFoundException') return 'is not available'
  return engine === 'mvel' && /\.(?:NullPointer|Runtime)Exception/.test(kind) ? '' : kind
}

describe.each(readTopics())('$topic', ({ engine, answersFile, cases }) => {
  const java = JSON.parse(readFileSync(answersFile, 'utf8'))

  test('has one recorded answer for each case', () => {
    expect(Object.keys(java).sort(), 'run "npm run record"').toEqual(cases.map(({ name }) => name).sort())
  })

  test.each(cases)('$name', async ({ name, script, differs }) => {
    const answer = await ourAnswer(engine, script)
    const expected = differs ?? java[name]
    const [failure] = FAILURE.exec(expected) ?? []
    if (!failure) expect(answer).toBe(expected)
    else if (differs)
      expect([answer.match(FAILURE)?.[0], answer]).toEqual([
        failure,
        expect.stringContaining(differs.slice(failure.length)),
      ])
    else expect([FAILURE.test(answer), answer]).toEqual([true, expect.stringContaining(kindOf(expected, engine))])
    const isSame = differs === java[name] || (differs && failure && FAILURE.test(java[name]))
    expect(Boolean(isSame), 'this is no longer a difference').toBe(false)
  })
})
