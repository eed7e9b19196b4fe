/** Named maps from text to text: all that a local store needs of a database. */
export interface Tables {
  /** The store's clock, in milliseconds since 1970. */
  now(): number
  get(table: string, key: string): string | undefined
  set(table: string, key: string, value: string): void
  delete(table: string, key: string): void
  /** LMDB gives entries with short keys in the keys' order. Memory gives all in the order of adding. */
  entries(table: string): Iterable<readonly [key: string, value: string]>
}

export interface Database {
  /** For reading outside a transaction. */
  readonly tables: Tables
  /** Runs `work` alone, and resolves once its writes are as durable as this database makes them. */
  transact<T>(work: (tables: Tables) => T): Promise<T>
  /** The tables as they are now, to be read until they are released. */
  freeze(): { readonly tables: Tables; release(): void }
  /** The most items that one transaction of a long job should take. */
  readonly pageItems: number
  close(): Promise<void>
}

/** A table whose values are JSON records. */
export interface Records<T> {
  get(key: string): T | undefined
  set(key: string, record: T): void
  delete(key: string): void
  all(): [key: string, record: T][]
}

export function records<T>(tables: Tables, table: string): Records<T> {
  return {
    get(key) {
      const text = tables.get(table, key)
      return text === undefined ? undefined : JSON.parse(text)
    },
    set: (key, record) => tables.set(table, key, JSON.stringify(record)),
    delete: (key) => tables.delete(table, key),
    all: () => Array.from(tables.entries(table), ([key, text]) => [key, JSON.parse(text)]),
  }
}

/** Gives versions and lock tickets. No number comes twice. */
export function nextVersion(tables: Tables): number {
  const version = Math.max(Number(tables.get('meta', 'version') ?? 0) + 1, tables.now() * 1000)
  tables.set('meta', 'version', String(version))
  return version
}

export function* inPages<T>(all: Iterable<T>, size: number): Generator<T[]> {
  let page: T[] = []
  for (const one of all) {
    if (page.push(one) < size) continue
    yield page
    page = []
  }
  if (page.length > 0) yield page
}

/** Removes a table's entries, or only so many of them. False if it had none. */
export function clear(tables: Tables, table: string, most = Number.POSITIVE_INFINITY): boolean {
  const keys: string[] = []
  for (const [key] of tables.entries(table)) if (keys.push(key) >= most) break
  for (const key of keys) tables.delete(table, key)
  return keys.length > 0
}
