// Replays one entry of a log, and says what came of it.
import type { DeadLetter } from '../../runtime/dead-letters/letter.ts'
import { withheldParts } from '../../runtime/dead-letters/withholding.ts'
import type { DecisionRecord } from '../decision-record.ts'
import { show } from '../differences.ts'
import type { Harness } from '../harness.ts'
import { runLetter } from './dead-letter.ts'
import { decisionLines, row } from './describe.ts'
import { titleOf } from './log-entries.ts'
import { replay } from './replay.ts'

export const VERDICTS = ['identical', 'different', 'not exact'] as const

export interface Review {
  readonly verdict: (typeof VERDICTS)[number]
  lines(): string[]
}

export function reviewDecision(decision: DecisionRecord, harness: Harness): Review {
  const { changes, caveats, exact } = replay(decision, harness)
  const verdict = !exact ? 'not exact' : changes.length > 0 ? 'different' : 'identical'
  const lines = (): string[] => [
    `${titleOf({ decision })} id ${decision.id}`,
    ...decisionLines(decision, harness),
    row('replay', verdict),
    ...changes.map(({ where, left, right }) => row('', `${where}: was ${show(left)}, now ${show(right)}`)),
    ...caveats.map((caveat) => row('note', caveat)),
  ]
  return { verdict, lines }
}

export function reviewLetter(letter: DeadLetter, harness: Harness, eventNames: readonly string[]): Review {
  const run = runLetter(letter, harness, eventNames)
  const now =
    typeof run === 'string'
      ? [row('replay', `impossible: ${run}`)]
      : [
          ...run.decisions.flatMap((decision) => decisionLines(decision, harness)),
          ...(run.unreadable === undefined ? [] : [row('failed', run.unreadable)]),
          row('replay', 'not exact: a dead letter holds no context, so this is how its event fares now on none'),
          ...withheldParts(letter).map((part) => row('note', `the letter lacks ${part}`)),
        ]
  return {
    verdict: 'not exact',
    lines: () => [`${titleOf({ letter })} dead letter ${letter.id}`, row('cause', letter.cause), ...now],
  }
}
