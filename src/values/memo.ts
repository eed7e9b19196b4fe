const CAPACITY = 1000

/** Remembers what `compute` gave. It starts afresh when full, since keys may come from events. */
export function memoize<K, V>(compute: (key: K) => V): (key: K) => V {
  const known = new Map<K, V>()
  return (key) => {
    let value = known.get(key)
    if (value === undefined) {
      value = compute(key)
      if (known.size >= CAPACITY) known.clear()
      known.set(key, value)
    }
    return value
  }
}
