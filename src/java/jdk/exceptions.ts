import { logicLogger } from '../../logic/logger.ts'
import { JavaException, javaText } from '../values/java-object.ts'
import { defineClass, type JavaClass } from './java-class.ts'

const BY_PACKAGE = {
  'java.lang': [
    'Throwable',
    'Error',
    'Exception',
    'RuntimeException',
    'ArithmeticException',
    'ArrayIndexOutOfBoundsException',
    'ClassCastException',
    'IllegalArgumentException',
    'IllegalStateException',
    'IndexOutOfBoundsException',
    'NullPointerException',
    'NumberFormatException',
    'StringIndexOutOfBoundsException',
    'UnsupportedOperationException',
  ],
  'java.io': ['IOException'],
  'java.security': ['NoSuchAlgorithmException'],
  'java.text': ['ParseException'],
  'java.time': ['DateTimeException', 'format.DateTimeParseException'],
  'java.util': ['NoSuchElementException', 'regex.PatternSyntaxException'],
  'com.google.gson': ['JsonParseException', 'JsonSyntaxException'],
  'org.onap.policy.apex.model.basicmodel.concepts': ['ApexException', 'ApexRuntimeException'],
}

// Values know nothing of the log, so this method is added here.
Object.defineProperty(JavaException.prototype, 'printStackTrace', {
  value(this: JavaException): void {
    logicLogger.warn('{}', this)
  },
})

const isError = (value: unknown): boolean => value instanceof JavaException

/** Takes a message, a cause, or both. */
function exceptionClass(className: string): JavaClass {
  return defineClass(className, {
    construct(first = null, second = null) {
      const cause = [second, first].find(isError)
      return new JavaException(className, first === null ? null : javaText(first), cause)
    },
  })
}

export const EXCEPTION_CLASSES: readonly JavaClass[] = Object.entries(BY_PACKAGE).flatMap(([path, names]) =>
  names.map((name) => exceptionClass(`${path}.${name}`)),
)
