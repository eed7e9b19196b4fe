import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { DiagnosticsError } from '../../src/errors/diagnostics.ts'
import { startEngine } from '../support/engine.ts'
import { FAILS, IN_EVENT, IN_FIELDS, readTopics } from './cases.js'

async function ourAnswer(engine, logic) {
  const task = { in: IN_FIELDS, out: { result: 'String' }, logic, flavour: engine === 'mvel' ? 'MVEL' : 'JAVASCRIPT' }
  try {
    const { run } = await startEngine(task, engine === 'mvel' ? {} : { javascript: engine })
    const { outputs, errors } = await run(IN_EVENT)
    return { answer: errors.length > 0 ? FAILS : String(outputs[0].result), cause: errors[0] }
  } catch (error) {
    if (!(error instanceof DiagnosticsError)) throw error
    return { answer: FAILS, cause: error.message }
  }
}

describe.each(readTopics())('$topic', ({ engine, answersFile, cases }) => {
  const java = JSON.parse(readFileSync(answersFile, 'utf8'))

  test('has one recorded answer for each case', () => {
    expect(Object.keys(java).sort(), 'run "npm run record"').toEqual(cases.map(({ name }) => name).sort())
  })

  test.each(cases)('$name', async ({ name, script, differs }) => {
    const { answer, cause } = await ourAnswer(engine, script)
    expect(answer, cause).toBe(differs ?? java[name])
    expect(differs, 'this is no longer a difference').not.toBe(java[name])
  })
})
