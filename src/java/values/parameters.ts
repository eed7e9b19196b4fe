// Which of Java's methods take a number as an object. Logic's own number then needs a class, which its language gives.

import { JavaList } from '../collections/collections.ts'
import { TYPE_AT } from '../collections/java-map.ts'
import type { JavaMap } from '../collections/maps.ts'

const names = (text: string): ReadonlySet<string> => new Set(text.split(/\s+/))

/** The methods that keep what they are given. */
export const KEEPS_OBJECTS = names(`add addFirst addLast offer offerFirst offerLast push set put putIfAbsent setValue`)

/** Those, and the methods that compare or print it. Where one of them also takes an int, a boxed number will do. */
export const TAKES_OBJECTS = names(`${[...KEEPS_OBJECTS].join(' ')}
  get getOrDefault remove removeFirstOccurrence contains containsKey containsValue indexOf lastIndexOf equals
  replace replaceAll merge compute computeIfAbsent computeIfPresent map reduce orElse orElseGet
  of ofNullable entry asList singleton singletonList singletonMap nCopies addAll fill frequency hash
  append insert valueOf format formatted printf stringify2Json toJson marshal2String
  toJsonTree addProperty mapToObj mapping groupingBy toMap`)

/** The methods whose result is the value that a map or a record has, or had, at their first argument. */
export const READS_BY_KEY = names('get getOrDefault remove put putIfAbsent computeIfAbsent')

/** True if the first argument is a list's index or the name of a field or an item, and so is no object. */
export function takesPlainKey(receiver: unknown, method: string, key: unknown): boolean {
  if (method === 'remove' && receiver instanceof JavaList) return true
  return method !== 'containsValue' && (receiver as Partial<JavaMap>)[TYPE_AT]?.(key) !== undefined
}
