// Has the contestants take turns, and turns their figures into results.
import { Unavailable } from './session.js'

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

/** `tell(contestant, { runs, error })` hears of each run. A contestant that fails takes no further turn, and the others go on. */
export async function race(session, measures, rounds, tell) {
  const contestants = new Set(measures.flatMap(({ subject, baseline }) => (baseline ? [baseline, subject] : [subject])))
  const records = new Map(Array.from(contestants, (contestant) => [contestant, { runs: [] }]))
  const turns = [...records]
  // Every other round goes backwards, so that a drift in the machine's speed favours nobody.
  for (let round = 0; round < rounds; round++, turns.reverse()) {
    for (const [contestant, record] of turns) {
      if (record.error) continue
      try {
        record.runs.push(await session.withRun(contestant.name, contestant.measure))
      } catch (error) {
        record.error = error
      }
      tell(contestant, record)
    }
  }
  return measures.map((measure) => judge(measure, records))
}

function judge(measure, records) {
  const { subject, baseline, figure = 'rate', baselineFigure = figure, atLeast, atMost } = measure
  const sides = baseline ? [subject, baseline] : [subject]
  const stopped = sides.filter((side) => records.get(side).error)
  if (stopped.length > 0) {
    const broken = stopped.find((side) => !(records.get(side).error instanceof Unavailable))
    const side = broken ?? stopped[0]
    const why = `${side.name}: ${records.get(side).error.message.split('\n')[0]}`
    return { ...measure, figure, verdict: broken ? 'failed' : 'not run', why }
  }
  const typical = (side, name) => median(records.get(side).runs.map((run) => run[name]))
  const some = (mark) => figure === 'rate' && sides.some((side) => records.get(side).runs.some((run) => run[mark]))
  const [ours, theirs] = sides.map((side, index) => typical(side, [figure, baselineFigure][index]))
  const value = ours / (theirs ?? 1)
  const cpu = figure === 'rate' ? sides.map((side) => [typical(side, 'cpu'), typical(side, 'storeCpu')]) : []
  const result = { ...measure, figure, ours, theirs, value, cpu, cold: some('cold'), cut: some('cut') }
  if (atLeast === undefined && atMost === undefined) return result
  /** 1 is just on target, and more is better. */
  const margin = atLeast === undefined ? atMost / value : value / atLeast
  return { ...result, margin, verdict: margin >= 1 ? 'met' : 'missed' }
}
