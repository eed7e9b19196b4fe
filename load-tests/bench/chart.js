// One bar for each measure that has a target. It starts at the target, and points right if that is met.
import { show } from './table.js'

const [WIDTH, TOP, ROW] = [960, 56, 22]
const [LABELS_END, TARGET_AT, DOUBLING] = [470, 650, 40]
const MOST_DOUBLINGS = { left: 3, right: 5 }
const COLOURS = { met: '#2a7ab0', missed: '#d1691f' }

const escaped = (words) => words.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
const text = (x, y, anchor, words) => `<text x="${x}" y="${y}" text-anchor="${anchor}">${escaped(words)}</text>`

function bar(result, index) {
  const y = TOP + index * ROW
  const label = text(LABELS_END, y + 12, 'end', result.title)
  if (result.why) return label + text(TARGET_AT + 6, y + 12, 'start', result.verdict)
  const doublings = Math.max(-MOST_DOUBLINGS.left, Math.min(MOST_DOUBLINGS.right, Math.log2(result.margin)))
  const end = Math.round(TARGET_AT + DOUBLING * doublings)
  const box = `x="${Math.min(end, TARGET_AT)}" y="${y}" width="${Math.abs(end - TARGET_AT)}" height="16"`
  const figure = text(Math.max(end, TARGET_AT) + 6, y + 12, 'start', `${show(result, result.value)}, ${result.verdict}`)
  return `${label}<rect ${box} fill="${COLOURS[result.verdict]}"/>${figure}`
}

export function chart(results) {
  const judged = results.filter(({ atLeast, atMost }) => (atLeast ?? atMost) !== undefined)
  const height = TOP + judged.length * ROW + 12
  const tick = (doublings, words) => {
    const x = TARGET_AT + DOUBLING * doublings
    const line = `<path d="M${x} ${TOP - 8}V${height - 12}" stroke="${doublings === 0 ? '#333' : '#ddd'}"/>`
    return line + text(x, TOP - 14, 'middle', words)
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="12">`,
    '<title>Each result against its target</title>',
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    text(TARGET_AT, 20, 'middle', 'How many times better or worse than the target'),
    ...[tick(-2, '4× worse'), tick(0, 'target'), tick(2, '4× better'), tick(4, '16× better')],
    ...judged.map(bar),
    '</svg>\n',
  ].join('\n')
}
