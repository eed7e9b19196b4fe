import type { Json } from '../../text/json.ts'

/** What a table's file has for one item. */
export interface Row {
  readonly line: number
  /** Set if the file is a mapping. A row of a list has its key among its own members. */
  readonly key?: string | undefined
  readonly value: Json
}

export type OnRow = (row: Row) => void
