import { javaText } from '../../values/java-object.ts'
import {
  exactNumber,
  formatNumber,
  INTEGER_BITS,
  isIntegerType,
  JavaNumber,
  NUMBER_TYPES,
  type NumberType,
  numberIn,
  parseNumber,
} from '../../values/numbers.ts'
import { currentExecution } from '../execution.ts'
import { logicLogger } from '../logger.ts'
import { defineClass, type JavaClass } from './java-class.ts'

function limitsOf(type: NumberType): Record<string, unknown> {
  if (isIntegerType(type)) {
    const limit = 2n ** BigInt(INTEGER_BITS[type] - 1)
    return { MIN_VALUE: exactNumber(-limit), MAX_VALUE: exactNumber(limit - 1n) }
  }
  return {
    MIN_VALUE: type === 'Float' ? 2 ** -149 : Number.MIN_VALUE,
    MAX_VALUE: type === 'Float' ? (2 - 2 ** -23) * 2 ** 127 : Number.MAX_VALUE,
    NaN: Number.NaN,
    POSITIVE_INFINITY: Number.POSITIVE_INFINITY,
    NEGATIVE_INFINITY: Number.NEGATIVE_INFINITY,
    isNaN: (value: unknown) => Number.isNaN(Number(value)),
  }
}

function numberClass(type: NumberType): JavaClass {
  const box = (value: unknown): JavaNumber =>
    new JavaNumber(type, numberIn(value) ?? parseNumber(type, javaText(value)))
  return defineClass(`java.lang.${type}`, {
    construct: box,
    statics: {
      ...limitsOf(type),
      valueOf: box,
      toString: (value: unknown) => formatNumber(type, box(value).value),
      [type === 'Integer' ? 'parseInt' : `parse${type}`]: (text: unknown) =>
        exactNumber(parseNumber(type, javaText(text))),
    },
  })
}

const parseBoolean = (value: unknown): boolean => javaText(value).toLowerCase() === 'true'

// stdout carries only events, so what logic prints goes to the log.
const printStream = (write: (pattern: string, value: unknown) => void): object => {
  const print = (value: unknown = ''): void => write('{}', value)
  return Object.freeze({ print, println: print })
}

export const LANG_CLASSES: readonly JavaClass[] = [
  ...NUMBER_TYPES.map(numberClass),
  defineClass('java.lang.Boolean', {
    construct: parseBoolean,
    statics: { TRUE: true, FALSE: false, valueOf: parseBoolean, parseBoolean },
  }),
  defineClass('java.lang.String', { construct: (value = '') => javaText(value), statics: { valueOf: javaText } }),
  defineClass('java.lang.System', {
    statics: {
      currentTimeMillis: () => currentExecution().millis(),
      nanoTime: () => exactNumber(currentExecution().nanos()),
      lineSeparator: () => '\n',
      out: printStream(logicLogger.info),
      err: printStream(logicLogger.warn),
    },
  }),
]
