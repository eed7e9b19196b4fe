import { checkDecisions } from '../check.js'
import { readLines } from '../json-lines.js'

const LOG = 'decisions.jsonl'

function logging(contestantWith, name, share) {
  const contestant = contestantWith({
    name,
    env: (run) => ({ PDPA_DECISION_FILE: run.path(LOG), PDPA_DECISION_SAMPLE: share }),
  })
  return {
    ...contestant,
    async measure(run) {
      const figures = await contestant.measure(run)
      await checkDecisions(readLines(run.path(LOG)), figures.events, share)
      return figures
    },
  }
}

/** The measures of the log's cost on one route. `contestantWith({ name, env })` gives pdpa on that route. */
export function decisionLogCost(route, contestantWith) {
  const baseline = contestantWith({ name: 'no log' })
  return Object.entries({ whole: 1, '10 % sample': 0.1 }).map(([name, share]) => ({
    title: `Decision log against none, ${route}: ${name}`,
    subject: logging(contestantWith, name, share),
    baseline,
    atLeast: 0.85,
  }))
}
