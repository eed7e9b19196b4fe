import { inspect } from 'node:util'
import { currentExecution, LOG_LEVELS, type LogLevel } from './execution.ts'

type Show = (value: unknown) => string

function format(pattern: unknown, args: unknown[], show: Show): string {
  const text = show(pattern).replace(/\\?\{\}/g, (mark) => {
    if (mark !== '{}') return '{}'
    return args.length > 0 ? show(args.shift()) : mark
  })
  // What is left over is usually an exception.
  return [text, ...args.map(show)].join(' ')
}

function methodsFor(level: LogLevel, rank: number, show: Show): [string, unknown][] {
  const enabled = (): boolean => rank >= currentExecution().surroundings.log.threshold
  const write = (pattern: unknown, ...args: unknown[]): void => {
    if (!enabled()) return
    const { surroundings, id } = currentExecution()
    surroundings.log.write(level, format(pattern, args, show), id)
  }
  return [
    [level, write],
    [`is${level.charAt(0).toUpperCase()}${level.slice(1)}Enabled`, enabled],
  ]
}

export type LogicLogger = Readonly<Record<LogLevel, (pattern: unknown, ...args: unknown[]) => void>>

/** slf4j's logger: `info("got {}", value)`, `isDebugEnabled()` and so on. */
function createLogger(show: Show): LogicLogger {
  return Object.freeze(
    Object.fromEntries(LOG_LEVELS.flatMap((level, rank) => methodsFor(level, rank, show))),
  ) as LogicLogger
}

export const logicLogger = createLogger((value) => String(value ?? null))

/** Shows what an object holds, as Node's console does. */
export const plainLogger = createLogger((value) =>
  typeof value === 'string'
    ? value
    : inspect(value, { breakLength: Number.POSITIVE_INFINITY, compact: true, depth: 6 }),
)
