import vm from 'node:vm'
import { describe, expect, test } from 'vitest'
import { runTask } from '../../../test/support/engine.ts'
import { Execution, enterExecution } from '../../logic/execution.ts'
import { createSandbox } from '../../logic/sandbox.ts'
import { scriptGlobals } from '../javascript/globals.ts'

const NOW = Date.UTC(2024, 6, 4, 13, 4, 5, 67)
const sandbox = createSandbox(scriptGlobals)

function evaluate(expression: string, { id = 1, now = NOW } = {}) {
  const logged: string[] = []
  const log = { threshold: 0, write: (level: string, message: string) => logged.push(`${level} ${message}`) }
  enterExecution(new Execution(id, { now, seed: [1, 2, 3, 4], log }))
  return { text: String(vm.runInContext(expression, sandbox)), logged }
}

describe("the clock is the execution's", () => {
  test.each([
    ['new java.util.Date().getTime()', String(NOW)],
    ['java.util.Calendar.getInstance().getTimeInMillis()', String(NOW)],
    ['new java.util.GregorianCalendar().getTimeInMillis()', String(NOW)],
    ['java.time.Instant.now()', '2024-07-04T13:04:05.067Z'],
    ['java.time.LocalDate.now()', '2024-07-04'],
    ['java.time.LocalTime.now(java.time.ZoneId.of("Asia/Tokyo"))', '22:04:05.067'],
    ['java.time.LocalDateTime.now()', '2024-07-04T13:04:05.067'],
    ['java.time.OffsetDateTime.now()', '2024-07-04T13:04:05.067Z'],
    ['java.time.ZonedDateTime.now()', '2024-07-04T13:04:05.067Z[UTC]'],
  ])('%s', (expression, expected) => {
    expect(evaluate(expression).text).toBe(expected)
  })

  test('and decides the century of a short year', () => {
    const year = '1900 + new java.text.SimpleDateFormat("yy").parse("50").getYear()'
    expect([evaluate(year).text, evaluate(year, { now: Date.UTC(2031, 0) }).text]).toEqual(['1950', '2050'])
  })
})

test.each([
  'java.util.UUID.randomUUID()',
  'new java.util.Random().nextLong()',
  'java.util.concurrent.ThreadLocalRandom.current().nextDouble()',
  'java.lang.Math.random()',
  '(list => (java.util.Collections.shuffle(list), list))(new java.util.ArrayList([..."abcdefghijkl"]))',
])('%s repeats only when its execution does', (expression) => {
  const { text } = evaluate(expression)
  expect(evaluate(expression).text).toBe(text)
  expect(evaluate(expression, { id: 2 }).text).not.toBe(text)
})

test.each([
  ['org.slf4j.LoggerFactory.getLogger("any").debug("{} of {}", 1, 2)', 'debug 1 of 2'],
  ['java.lang.System.out.printf("%.1f%n", 2)', 'info 2.0'],
  ['new java.io.IOException("gone").printStackTrace()', 'warn java.io.IOException: gone'],
])('%s goes to the log', (expression, line) => {
  expect(evaluate(expression).logged).toEqual([line])
})

test.each([
  ['java.lang.System.getenv("HOME")', 'System.getenv is not available'],
  ['java.lang.System.getProperty("user.home")', 'System.getProperty("user.home") is not available'],
  ['new java.util.LinkedHashMap(16, 0.75, true)', 'access order is not supported'],
  ['new java.text.SimpleDateFormat("MMM", java.util.Locale.GERMANY)', /locale|GERMANY/],
  ['java.util.regex.Pattern.compile("\\\\p{InGreek}")', '\\p{InGreek} is not supported'],
  ['java.time.format.DateTimeFormatter.ofPattern("B")', '"B" is not supported'],
  ['java.util.Calendar.getInstance().set(java.util.Calendar.WEEK_OF_YEAR, 2)', 'not supported for WEEK_OF_YEAR'],
  ['java.util.Calendar.getInstance().roll(1, 1)', 'roll'],
])('%s fails by name', async (expression, message) => {
  await expect(runTask({ logic: `${expression}; true;` })).rejects.toThrow(message)
})
