import { expect, test } from 'vitest'
import { findVariables } from '../../logic/variables.ts'
import { inferGeneration } from './generation.ts'
import { parseScript } from './parse.ts'

function infer(sources: readonly string[]) {
  const programs = sources.map((source) => parseScript(source).program)
  return inferGeneration(programs.map((program) => ({ program, variables: findVariables(program) })))
}

test.each([
  [['work(); true;']],
  [['executor.isTrue']],
  [['decide(); function decide() { var returnValue = true; return returnValue }']],
  [['var returnValue = true; work(); returnValue;']],
  [['var returnValue = true; if (a) { returnValue } else { false }']],
  [['var returnValue = true; try { work(); returnValue } catch (e) { false }']],
  [['returnValue = true;', 'returnValue = true;', 'true;']],
  [['return true', 'true']],
  [['print(1); true']],
])('%j is for Rhino', (sources) => expect(infer(sources)).toBe('rhino'))

test.each([
  [['var returnValue = executor.isTrue;']],
  [['returnValue = true;']],
  [['var returnValue = true; executor.logger.info("done")']],
  [['function decide() { returnValue = true } decide()']],
  [['var returnValue = true; returnValue', 'var returnValue = true']],
  [['load("nashorn:mozilla_compat.js"); var returnValue = true; returnValue']],
  [['var returnValue = true', 'var returnValue = true', 'forgotten()']],
  [['work(); return true']],
])('%j is for Nashorn', (sources) => expect(infer(sources)).toBe('nashorn'))
