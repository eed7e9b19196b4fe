const UNITS = { rate: '/s', memory: ' MB', lateMemory: ' MB', lateOutbox: ' MB', p99: ' ms', ready: ' ms' }
const HEAD = ['Measure', 'pdpa', 'Baseline', 'Result', 'Target', 'Verdict', 'CPU, pdpa', 'CPU, baseline']
const MARKS = {
  cold: ['†', 'too few events to leave out start-up. Raise `--scale`.'],
  cut: ['‡', 'a contestant ran out of time, and is measured over what it got through.'],
}

const rounded = (number) => number.toLocaleString('en', { maximumSignificantDigits: 3 })
const amount = ({ figure }, number) => (number === undefined ? '' : `${rounded(number)}${UNITS[figure]}`)

/** The worker's time for each event, and that of Redis if it has one. */
function cpuTimes(times = []) {
  const known = times.filter(Number.isFinite)
  return known.length > 0 ? `${known.map(rounded).join(' + ')} µs` : ''
}

const marksOf = (results) =>
  Object.keys(MARKS)
    .filter((name) => results.some((result) => result[name]))
    .map((name) => MARKS[name])

/** A result or a target, in the measure's terms. */
export function show(result, number) {
  if (number === undefined) return ''
  if (!result.baseline) return amount(result, number)
  return (result.atLeast ?? result.atMost ?? result.value) < 1 ? `${rounded(100 * number)} %` : `${rounded(number)}×`
}

function targetOf(result) {
  if (result.atLeast !== undefined) return `≥ ${show(result, result.atLeast)}`
  return result.atMost === undefined ? '' : `≤ ${show(result, result.atMost)}`
}

/** Markdown, padded so that it also reads well in a terminal. Why a measure has no result is said below the table. */
export function table(results) {
  const rows = results.map((result) => [
    result.title,
    amount(result, result.ours),
    amount(result, result.theirs),
    [show(result, result.value), ...marksOf([result]).map(([mark]) => mark)].join(' '),
    targetOf(result),
    result.verdict ?? '',
    cpuTimes(result.cpu?.[0]),
    cpuTimes(result.cpu?.[1]),
  ])
  const widths = HEAD.map((_, column) => Math.max(...[HEAD, ...rows].map((row) => row[column].length)))
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |\n`
  const reasons = results.filter(({ why }) => why).map(({ title, verdict, why }) => `- ${title}: ${verdict}. ${why}\n`)
  reasons.push(...marksOf(results).map(([mark, meaning]) => `- ${mark}: ${meaning}\n`))
  const grid = [HEAD, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('')
  return reasons.length > 0 ? `${grid}\n${reasons.join('')}` : grid
}
