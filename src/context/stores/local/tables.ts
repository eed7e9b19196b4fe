/** Named maps from text to text: all that a local store needs of a database. */
export interface Tables {
  get(table: string, key: string): string | undefined
  set(table: string, key: string, value: string): void
  delete(table: string, key: string): void
  /** In no promised order. */
  entries(table: string): Iterable<readonly [key: string, value: string]>
}

export interface Database {
  /** For reading outside a transaction. */
  readonly tables: Tables
  /** Runs `work` alone, and resolves once its writes are as durable as this database makes them. */
  transact<T>(work: (tables: Tables) => T): Promise<T>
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

/** The namespace's counter, from which versions and lock tickets come. No number comes twice. */
export function nextVersion(tables: Tables): number {
  const version = Number(tables.get('meta', 'version') ?? 0) + 1
  tables.set('meta', 'version', String(version))
  return version
}
