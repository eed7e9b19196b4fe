// The constructors and factories of lists, sets and maps.

import { JavaList, refuseChange } from '../collections/collections.ts'
import { ArrayDeque, LinkedList } from '../collections/deques.ts'
import type { JavaSet } from '../collections/java-map.ts'
import {
  ConcurrentHashMap,
  capacityOfCopy,
  type Entries,
  entriesOf,
  HashMap,
  type JavaMap,
  LinkedHashMap,
  MapEntry,
  Properties,
  ReadOnlyMap,
} from '../collections/maps.ts'
import { HashSet, LinkedHashSet, TreeSet } from '../collections/sets.ts'
import { TreeMap } from '../collections/tree-map.ts'
import { asInstance, asInteger, asItems, nonNull, varargs } from '../values/arguments.ts'
import { illegalArgument, unsupportedOperation } from '../values/java-object.ts'
import { numberIn } from '../values/numbers.ts'
import { MAP_ENTRY } from './comparators.ts'
import { defineClass, type JavaClass } from './java-class.ts'

// A constructor takes nothing, a capacity, or something to copy.
const isCopy = (source: unknown): boolean => source !== undefined && numberIn(source) === undefined
const itemsIn = (source: unknown): unknown[] => (isCopy(source) ? asItems(source) : [])
const entriesIn = (source: unknown): [unknown, unknown][] => (isCopy(source) ? entriesOf(nonNull(source)) : [])

function capacityIn(source: unknown, ofCopy: number): number | undefined {
  if (source === undefined) return undefined
  if (isCopy(source)) return ofCopy
  if (asInteger(source) < 0) throw illegalArgument(`Illegal initial capacity: ${source}`)
  return asInteger(source)
}

const isComparator = (value: unknown): boolean =>
  typeof value === 'function' || typeof Object(value).compare === 'function'

function newHashMap(source: unknown): HashMap {
  const entries = entriesIn(source)
  return new HashMap(entries, capacityIn(source, capacityOfCopy(entries.length)))
}

function newHashSet(source: unknown): HashSet {
  const items = itemsIn(source)
  return new HashSet(items, capacityIn(source, Math.max(capacityOfCopy(items.length), 16)))
}

function newLinkedHashMap(source: unknown, _loadFactor: unknown, accessOrder: unknown): LinkedHashMap {
  if (accessOrder) throw unsupportedOperation('a LinkedHashMap in access order is not supported')
  return new LinkedHashMap(entriesIn(source))
}

function newTreeMap(source: unknown): TreeMap {
  if (source instanceof TreeMap) return source.clone()
  return isComparator(source) ? new TreeMap([], source) : new TreeMap(entriesIn(source))
}

function newTreeSet(source: unknown): TreeSet {
  if (source instanceof TreeSet) return source.clone()
  return isComparator(source) ? new TreeSet([], new TreeMap([], source)) : new TreeSet(itemsIn(source))
}

function newProperties(source: unknown): Properties {
  if (isCopy(source)) throw unsupportedOperation('Properties with defaults are not supported; copy them with putAll')
  return new Properties()
}

const CONSTRUCTORS: Readonly<Record<string, (...args: unknown[]) => unknown>> = {
  ArrayList: (source) => new JavaList(itemsIn(source)),
  LinkedList: (source) => new LinkedList(itemsIn(source)),
  ArrayDeque: (source) => new ArrayDeque(itemsIn(source)),
  HashSet: newHashSet,
  LinkedHashSet: (source) => new LinkedHashSet(itemsIn(source)),
  TreeSet: newTreeSet,
  HashMap: newHashMap,
  LinkedHashMap: newLinkedHashMap,
  TreeMap: newTreeMap,
  Properties: newProperties,
  // An execution has one thread and its own copy of each item, so these need be no different.
  'concurrent.CopyOnWriteArrayList': (source) => new JavaList(itemsIn(source)),
  'concurrent.CopyOnWriteArraySet': (source) => new LinkedHashSet(itemsIn(source)),
  'concurrent.ConcurrentLinkedQueue': (source) => new ArrayDeque(itemsIn(source)),
  'concurrent.ConcurrentLinkedDeque': (source) => new ArrayDeque(itemsIn(source)),
  'concurrent.ConcurrentSkipListMap': newTreeMap,
  'concurrent.ConcurrentSkipListSet': newTreeSet,
}

export const fixedList = (items: readonly unknown[]): JavaList => JavaList.view([...items], refuseChange)
export const fixedMap = (entries: Entries): JavaMap => new ReadOnlyMap(new LinkedHashMap(entries))
export const fixedSet = (items: readonly unknown[]): JavaSet => fixedMap(items.map((item) => [item, true])).keySet()

const withoutNulls = (items: readonly unknown[]): unknown[] => items.map((item) => nonNull(item))

function distinct<T extends { size(): number }>(made: T, expected: number): T {
  if (made.size() !== expected) throw illegalArgument('duplicate element or key')
  return made
}

function mapOf(...parts: unknown[]): JavaMap {
  const entries = withoutNulls(parts).flatMap((key, index) =>
    index % 2 ? [] : [[key, nonNull(parts[index + 1])] as const],
  )
  return distinct(fixedMap(entries), entries.length)
}

const INTERFACES = [
  'Collection',
  'Iterator',
  'Queue',
  'Deque',
  'SortedMap',
  'SortedSet',
  'NavigableMap',
  'NavigableSet',
]

export const COLLECTION_CLASSES: readonly JavaClass[] = [
  ...Object.entries(CONSTRUCTORS).map(([name, construct]) => defineClass(`java.util.${name}`, { construct })),
  ...INTERFACES.map((name) => defineClass(`java.util.${name}`, {})),
  defineClass('java.util.concurrent.ConcurrentHashMap', {
    construct: (source) => new ConcurrentHashMap(entriesIn(source)),
    statics: { newKeySet: () => new HashSet() },
  }),
  defineClass('java.util.List', {
    statics: {
      of: (...items: unknown[]) => fixedList(withoutNulls(varargs(items))),
      copyOf: (items: unknown) => fixedList(withoutNulls(asItems(items))),
    },
  }),
  defineClass('java.util.Set', {
    statics: {
      of: (...items: unknown[]) => distinct(fixedSet(withoutNulls(varargs(items))), varargs(items).length),
      copyOf: (items: unknown) => fixedSet(withoutNulls(asItems(items))),
    },
  }),
  defineClass('java.util.Map', {
    statics: {
      Entry: MAP_ENTRY,
      of: mapOf,
      copyOf: (map: object) => fixedMap(entriesOf(nonNull(map))),
      entry: (key: unknown, value: unknown) => new MapEntry(nonNull(key), nonNull(value)),
      ofEntries: (...entries: unknown[]) =>
        mapOf(
          ...entries.map((entry) => asInstance(MapEntry, 'Map.Entry', entry)).flatMap(({ key, value }) => [key, value]),
        ),
    },
  }),
]
