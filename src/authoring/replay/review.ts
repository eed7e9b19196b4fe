// Replays one entry of a log, and says what came of it.
import type { DeadLetter } from '../../runtime/delivery.ts'
import type { Bench } from '../bench.ts'
import type { DecisionRecord } from '../decision-record.ts'
import { show } from '../differences.ts'
import { runLetter } from './dead-letter.ts'
import { decisionLines, row } from './describe.ts'
import { titleOf } from './log-entries.ts'
import { replay } from './replay.ts'

export const VERDICTS = ['identical', 'different', 'not exact'] as const

export interface Review {
  readonly verdict: (typeof VERDICTS)[number]
  lines(): string[]
}

export function reviewDecision(decision: DecisionRecord, bench: Bench): Review {
  const { changes, caveats, exact } = replay(decision, bench)
  const verdict = !exact ? 'not exact' : changes.length > 0 ? 'different' : 'identical'
  const lines = (): string[] => [
    `${titleOf({ decision })} id ${decision.id}`,
    ...decisionLines(decision, bench),
    row('replay', verdict),
    ...changes.map(({ where, left, right }) => row('', `${where}: was ${show(left)}, now ${show(right)}`)),
    ...caveats.map((caveat) => row('note', caveat)),
  ]
  return { verdict, lines }
}

export function reviewLetter(letter: DeadLetter, bench: Bench, eventNames: readonly string[]): Review {
  const run = runLetter(letter, bench, eventNames)
  const now =
    typeof run === 'string'
      ? [row('replay', `impossible: ${run}`)]
      : [
          ...run.decisions.flatMap((decision) => decisionLines(decision, bench)),
          ...(run.unreadable === undefined ? [] : [row('failed', run.unreadable)]),
          row('replay', 'not exact: a dead letter holds no context, so this is how its event fares now on none'),
        ]
  return {
    verdict: 'not exact',
    lines: () => [`${titleOf({ letter })} dead letter ${letter.id}`, row('cause', letter.cause), ...now],
  }
}
