const UNITS = { rate: '/s', memory: ' MB', lateMemory: ' MB', lateOutbox: ' MB', p99: ' ms', ready: ' ms' }
const HEAD = ['Measure', 'pdpa', 'Baseline', 'Result', 'Target', 'Verdict']

const rounded = (number) => number.toLocaleString('en', { maximumSignificantDigits: 3 })
const amount = ({ figure }, number) => (number === undefined ? '' : `${rounded(number)}${UNITS[figure]}`)

/** A result or a target, in the measure's terms. */
export function show(result, number) {
  if (number === undefined) return ''
  if (!result.baseline) return amount(result, number)
  return (result.atLeast ?? result.atMost ?? 0) < 1 ? `${rounded(100 * number)} %` : `${rounded(number)}×`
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
    show(result, result.value) + (result.cold ? ' †' : ''),
    targetOf(result),
    result.verdict ?? '',
  ])
  const widths = HEAD.map((_, column) => Math.max(...[HEAD, ...rows].map((row) => row[column].length)))
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |\n`
  const reasons = results.filter(({ why }) => why).map(({ title, verdict, why }) => `- ${title}: ${verdict}. ${why}\n`)
  if (results.some(({ cold }) => cold)) reasons.push('- †: too few events to leave out start-up. Raise `--scale`.\n')
  const grid = [HEAD, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('')
  return reasons.length > 0 ? `${grid}\n${reasons.join('')}` : grid
}
