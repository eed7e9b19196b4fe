import { currentExecution } from '../../logic/execution.ts'
import { logicLogger } from '../../logic/logger.ts'
import { JavaCollection } from '../collections/collections.ts'
import { asChar, asInteger, asItems, asRange, asText, varargs, withChars } from '../values/arguments.ts'
import { javaText, unsupportedOperation } from '../values/java-object.ts'
import { exactNumber, numberIn } from '../values/numbers.ts'
import { StringBuffer, StringBuilder } from '../values/string-builder.ts'
import { decodeText } from './charsets.ts'
import { formatText } from './format.ts'
import { defineClass, type JavaClass } from './java-class.ts'
import { isLocale } from './locale.ts'
import { JAVA_STRING_METHODS } from './string-methods.ts'

function format(...args: unknown[]): string {
  const [pattern, ...values] = isLocale(args[0]) ? args.slice(1) : args
  return formatText(asText(pattern), varargs(values))
}

const isChars = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === 'string' && item.length === 1)

/** From text, or from chars or bytes with perhaps an offset and a count, and a charset. */
function newString(value: unknown = '', ...rest: unknown[]): string {
  if (typeof value !== 'object' || !(Symbol.iterator in Object(value))) return asText(value)
  const all = asItems(withChars(value))
  const [offset, count] = rest.length >= 2 ? rest.splice(0, 2).map(asInteger) : [0, all.length]
  const items = all.slice(...asRange(offset, Number(offset) + Number(count), all.length, 'String'))
  return isChars(items) ? items.map(asChar).join('') : decodeText(items, rest[0])
}

const STRING = defineClass('java.lang.String', {
  construct: newString,
  statics: {
    valueOf: (value: unknown) => (isChars(withChars(value)) ? newString(value) : javaText(value)),
    format,
    join(separator: unknown, ...parts: unknown[]) {
      const items = parts.length === 1 && parts[0] instanceof JavaCollection ? parts[0].toArray() : varargs(parts)
      return items.map(javaText).join(asText(separator))
    },
    CASE_INSENSITIVE_ORDER: Object.freeze({
      compare: (a: unknown, b: unknown) => JAVA_STRING_METHODS.compareToIgnoreCase.call(asText(a), b),
    }),
  },
})

// stdout carries only events, so what logic prints goes to the log.
function printStream(write: (pattern: string, value: unknown) => void): object {
  const print = (value: unknown = ''): void => write('{}', value)
  const printf = (...args: unknown[]): void => print(format(...args).replace(/\n$/, ''))
  return Object.freeze({ print, println: print, printf, format: printf, flush: (): void => undefined })
}

const SYSTEM_PROPERTIES = new Map(
  Object.entries({ 'line.separator': '\n', 'file.separator': '/', 'path.separator': ':' }),
)

/** An empty environment would send a policy down its default path in silence. */
function refuseEnvironment(method: string): never {
  throw unsupportedOperation(`System.${method} is not available to logic; pass the value as a task parameter`)
}

const SYSTEM = defineClass('java.lang.System', {
  statics: {
    currentTimeMillis: () => currentExecution().millis(),
    nanoTime: () => exactNumber(currentExecution().nanos()),
    lineSeparator: () => '\n',
    getenv: () => refuseEnvironment('getenv'),
    getProperty: (name: unknown) => SYSTEM_PROPERTIES.get(asText(name)) ?? refuseEnvironment(`getProperty("${name}")`),
    arraycopy(source: unknown[], from: unknown, target: unknown[], to: unknown, count: unknown) {
      const items = source.slice(...asRange(from, asInteger(from) + asInteger(count), source.length))
      const [start] = asRange(to, asInteger(to) + items.length, target.length)
      for (const [index, item] of items.entries()) target[start + index] = item
    },
    out: printStream(logicLogger.info),
    err: printStream(logicLogger.warn),
  },
})

const builderClass = (name: string, Builder: typeof StringBuilder): JavaClass =>
  defineClass(`java.lang.${name}`, {
    // A number is only a capacity.
    construct: (text = '') => new Builder(numberIn(text) === undefined ? asText(text) : ''),
  })

export const LANG_CLASSES: readonly JavaClass[] = [
  STRING,
  SYSTEM,
  builderClass('StringBuilder', StringBuilder),
  builderClass('StringBuffer', StringBuffer),
]
