import { JavaIterator } from './collections.ts'
import { type JavaMap, JavaSet, KeySet } from './java-map.ts'
import { capacityOfCopy, HashMap, LinkedHashMap } from './maps.ts'
import { TreeMap } from './tree-map.ts'

const { mapOf } = JavaSet

/** The keys of a map of its own. */
class MapBackedSet<M extends JavaMap = JavaMap> extends KeySet<M> {
  constructor(map: M, items: Iterable<unknown> = []) {
    super(map)
    for (const item of items) map.put(item, true)
  }

  override add(item: unknown): boolean {
    return mapOf(this).put(item, true) === null
  }
}

export class HashSet extends MapBackedSet {
  constructor(items: Iterable<unknown> = [], capacity?: number) {
    super(new HashMap([], capacity), items)
  }

  override get className(): string {
    return 'java.util.HashSet'
  }

  clone(): HashSet {
    return new HashSet(this, capacityOfCopy(this.size()))
  }
}

export class LinkedHashSet extends MapBackedSet {
  constructor(items: Iterable<unknown> = []) {
    super(new LinkedHashMap(), items)
  }

  override get className(): string {
    return 'java.util.LinkedHashSet'
  }

  clone(): LinkedHashSet {
    return new LinkedHashSet(this)
  }
}

export class TreeSet extends MapBackedSet<TreeMap> {
  constructor(items: Iterable<unknown> = [], map = new TreeMap()) {
    super(map, items)
  }

  override get className(): string {
    return 'java.util.TreeSet'
  }

  comparator(): unknown {
    return mapOf(this).comparator()
  }

  first(): unknown {
    return mapOf(this).firstKey()
  }

  last(): unknown {
    return mapOf(this).lastKey()
  }

  lower(item: unknown): unknown {
    return mapOf(this).lowerKey(item)
  }

  floor(item: unknown): unknown {
    return mapOf(this).floorKey(item)
  }

  ceiling(item: unknown): unknown {
    return mapOf(this).ceilingKey(item)
  }

  higher(item: unknown): unknown {
    return mapOf(this).higherKey(item)
  }

  pollFirst(): unknown {
    return mapOf(this).pollFirstEntry()?.key ?? null
  }

  pollLast(): unknown {
    return mapOf(this).pollLastEntry()?.key ?? null
  }

  headSet(item: unknown, inclusive?: unknown): TreeSet {
    return new TreeSet([], mapOf(this).headMap(item, inclusive))
  }

  tailSet(item: unknown, inclusive?: unknown): TreeSet {
    return new TreeSet([], mapOf(this).tailMap(item, inclusive))
  }

  subSet(...bounds: unknown[]): TreeSet {
    return new TreeSet([], mapOf(this).subMap(...bounds))
  }

  descendingSet(): KeySet {
    return mapOf(this).descendingKeySet()
  }

  descendingIterator(): JavaIterator {
    return new JavaIterator(this.toArray().reverse(), (item) => this.remove(item))
  }

  clone(): TreeSet {
    return new TreeSet([], mapOf(this).clone())
  }
}
