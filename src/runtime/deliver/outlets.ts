import type { Message } from '../../carriers/carrier.ts'
import { traceContextOf } from '../../carriers/trace-context.ts'
import { messageOf } from '../../errors/errors.ts'
import { warnSparingly } from '../../ops/repeated-warnings.ts'
import type { DeadLetter } from '../commit/effects.ts'
import { asJson, type DeadLetterSink } from '../dead-letters/sinks.ts'
import { persistently, type RetryScope } from '../retry.ts'
import type { Outlet } from './destination.ts'

const [PLACE_MS, LAST_PLACE_MS] = [2000, 20_000]

/** An input that takes what comes back for an output's messages. */
export interface ReturnInput {
  readonly index: number
  readonly name: string
  /** True if its events are new executions. Otherwise each has the id and properties of its request. */
  readonly startsAfresh?: boolean
}

export interface WiredOutlet {
  readonly outlet: Outlet
  readonly replies: ReturnInput | undefined
  /** Without one, a message that finally fails is a dead letter. */
  readonly failures: ReturnInput | undefined
}

/** Where a deployment's events and dead letters leave. */
export interface Outlets {
  readonly byName: ReadonlyMap<string, WiredOutlet>
  /** The output that is set aside for dead letters, if any. */
  readonly letterBox: Outlet | undefined
  readonly deadLetters: DeadLetterSink
}

/** Resolves once the letters are durable. What the letter box does not take goes to the default place. */
export async function keepDeadLetters(
  letters: readonly DeadLetter[],
  { letterBox, deadLetters }: Outlets,
  scope: RetryScope,
): Promise<void> {
  if (letters.length === 0) return
  const unsent = new Set(letterBox ? [] : letters.map(({ id }) => id))
  if (letterBox) {
    const messages = letters.map((letter) => asMessage(letter, letterBox.name))
    await letterBox.send(messages, scope, ({ origin }, result) => 'failure' in result && unsent.add(origin))
  }
  if (unsent.size > 0)
    await persistently('dead letters', () => deadLetters.add(letters.filter(({ id }) => unsent.has(id))), scope)

  for (const { id, stage, position, cause } of letters) {
    const keptIn = unsent.has(id) ? deadLetters.place : `output "${letterBox?.name}"`
    scope.meter.count('pdpa_dead_letters_total', 1, stage)
    warnSparingly(scope.log, 'dead letter', cause, { position, stage, keptIn })
  }
}

/** For a lane that is ending, perhaps because the usual place is down. Each place has a short time, and then the next is tried. */
export async function keepLastLetters(
  letters: readonly DeadLetter[],
  outlets: Outlets,
  scope: RetryScope,
): Promise<void> {
  const { letterBox, deadLetters } = outlets
  const sinks = [deadLetters, deadLetters.spare ?? []].flat()
  const places = [
    ...(letterBox ? [outlets] : []),
    ...sinks.map((sink) => ({ ...outlets, letterBox: undefined, deadLetters: sink })),
  ]
  for (const place of places) {
    const signal = AbortSignal.timeout(place === places.at(-1) ? LAST_PLACE_MS : PLACE_MS)
    try {
      return await keepDeadLetters(letters, place, { ...scope, signal })
    } catch (error) {
      scope.log.warn(
        `${place.letterBox ? `output "${place.letterBox.name}"` : place.deadLetters.place} took no dead letters: ${messageOf(error)}`,
      )
    }
  }
  scope.log.error(`${letters.length} events that were under way are lost, since no place took their dead letters`)
}

function asMessage(letter: DeadLetter, key: string): Message {
  const { id: origin, position } = letter
  return {
    origin,
    position,
    nth: 0,
    payload: asJson(letter),
    key,
    headers: traceContextOf(letter.headers),
    executionId: 0,
    properties: undefined,
  }
}
