import { javaText } from '../values/java-object.ts'
import { currentExecution, LOG_LEVELS, type LogLevel } from './execution.ts'

function format(pattern: unknown, args: unknown[]): string {
  const text = javaText(pattern).replace(/\\?\{\}/g, (mark) => {
    if (mark !== '{}') return '{}'
    return args.length > 0 ? javaText(args.shift()) : mark
  })
  // What is left over is usually an exception.
  return [text, ...args.map(javaText)].join(' ')
}

function methodsFor(level: LogLevel, rank: number): [string, unknown][] {
  const enabled = (): boolean => rank >= currentExecution().surroundings.log.threshold
  const write = (pattern: unknown, ...args: unknown[]): void => {
    if (!enabled()) return
    const { surroundings, id } = currentExecution()
    surroundings.log.write(level, format(pattern, args), id)
  }
  return [
    [level, write],
    [`is${level.charAt(0).toUpperCase()}${level.slice(1)}Enabled`, enabled],
  ]
}

export type LogicLogger = Readonly<Record<LogLevel, (pattern: unknown, ...args: unknown[]) => void>>

/** slf4j's logger: `info("got {}", value)`, `isDebugEnabled()` and so on. */
export const logicLogger = Object.freeze(Object.fromEntries(LOG_LEVELS.flatMap(methodsFor))) as LogicLogger
