const CAPACITY = 1000

/** Remembers what `compute` gave. It starts afresh when full, since keys may come from events. */
export function memoize<K, V>(compute: (key: K) => V): (key: K) => V {
  const known = new Map<K, V>()
  return (given) => {
    let value = known.get(given)
    if (value === undefined) {
      // V8 makes a part of a text as a view, which would keep its whole batch of events alive.
      const key = typeof given === 'string' ? structuredClone(given) : given
      value = compute(key)
      if (known.size >= CAPACITY) known.clear()
      known.set(key, value)
    }
    return value
  }
}

/** Computes once for each object, and keeps the result as long as that lives. */
export function oncePer<K extends object, V>(compute: (key: K) => V): (key: K) => V {
  const results = new WeakMap<K, V>()
  return (key) => {
    let value = results.get(key)
    if (value === undefined) {
      value = compute(key)
      results.set(key, value)
    }
    return value
  }
}
