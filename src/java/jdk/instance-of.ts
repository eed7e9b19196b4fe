// `instanceof` with a Java class. Our classes do not inherit as Java's do, so it goes by their names.

import { castNumber, NUMBER_TYPES } from '../../values/numbers.ts'
import { JavaCollection, JavaList } from '../collections/collections.ts'
import { JavaMap } from '../collections/maps.ts'
import { JavaException, JavaObject } from '../values/java-object.ts'
import { numberIn } from '../values/numbers.ts'

/** The nearest superclass or interface of each class, where a script is likely to ask for it. */
const PARENTS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    'java.lang.Throwable': ['java.lang.Exception', 'java.lang.Error'],
    'java.lang.Exception': [
      'java.lang.RuntimeException',
      'java.text.ParseException',
      'java.io.IOException',
      'java.security.NoSuchAlgorithmException',
      'java.lang.ClassNotFoundException',
    ],
    'java.lang.IllegalArgumentException': ['java.lang.NumberFormatException', 'java.util.regex.PatternSyntaxException'],
    'java.lang.IndexOutOfBoundsException': [
      'java.lang.StringIndexOutOfBoundsException',
      'java.lang.ArrayIndexOutOfBoundsException',
    ],
    'com.google.gson.JsonParseException': ['com.google.gson.JsonSyntaxException'],
    'java.time.DateTimeException': ['java.time.format.DateTimeParseException'],
    'java.lang.CharSequence': [
      'java.lang.String',
      'java.lang.StringBuilder',
      'java.lang.StringBuffer',
      'org.apache.avro.util.Utf8',
    ],
    'java.lang.Number': ['java.math.BigDecimal', 'java.math.BigInteger'],
    'java.util.HashMap': ['java.util.LinkedHashMap'],
    'java.util.SortedMap': ['java.util.NavigableMap'],
    'java.util.NavigableMap': ['java.util.TreeMap'],
    'java.util.Set': ['java.util.HashSet', 'java.util.SortedSet'],
    'java.util.SortedSet': ['java.util.NavigableSet'],
    'java.util.NavigableSet': ['java.util.TreeSet'],
    'java.util.HashSet': ['java.util.LinkedHashSet'],
    'java.util.Queue': ['java.util.Deque'],
    'java.util.Deque': ['java.util.ArrayDeque', 'java.util.LinkedList'],
    'java.util.Calendar': ['java.util.GregorianCalendar'],
    'org.apache.avro.generic.GenericRecord': ['org.apache.avro.generic.GenericData.Record'],
  }).flatMap(([parent, children]) => children.map((child) => [child, parent] as const)),
)

const FAMILIES = new Map<string, (value: unknown) => boolean>(
  Object.entries({
    'java.lang.Object': (value: unknown) => value !== null && value !== undefined,
    'java.lang.Number': (value: unknown) => numberIn(value) !== undefined,
    'java.lang.Iterable': (value: unknown) => value instanceof JavaCollection,
    'java.util.Collection': (value: unknown) => value instanceof JavaCollection,
    'java.util.List': (value: unknown) => value instanceof JavaList && !value.className.endsWith('Deque'),
    'java.util.Map': (value: unknown) => value instanceof JavaMap,
  }),
)

/** Takes further values for instances of the class. */
export function defineFamily(className: string, includes: (value: unknown) => boolean): void {
  FAMILIES.set(className, includes)
}

function lineageOf(value: unknown): string[] {
  const lineage: string[] = []
  let name = classNameOf(value)?.replaceAll('$', '.')
  while (name !== undefined) {
    lineage.push(name)
    const isUnchecked = value instanceof JavaException && name !== 'java.lang.Throwable'
    name = PARENTS.get(name) ?? (isUnchecked ? 'java.lang.RuntimeException' : undefined)
  }
  return lineage
}

function classNameOf(value: unknown): string | undefined {
  if (typeof value === 'string') return 'java.lang.String'
  if (typeof value === 'boolean') return 'java.lang.Boolean'
  if (value instanceof JavaException) return value.name
  return value instanceof JavaObject ? value.className : undefined
}

export function isInstance(value: unknown, className: string): boolean {
  if (FAMILIES.get(className)?.(value)) return true
  if (typeof value !== 'number') return lineageOf(value).includes(className)
  // A plain number has lost its class, so it belongs to each that can hold it.
  return NUMBER_TYPES.some((type) => className === `java.lang.${type}` && Number(castNumber(type, value)) === value)
}
