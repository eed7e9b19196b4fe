// A list of entries in order of time, of any length: a B+ tree whose pages are items. Each branch holds the count and the
// sum of what lies below it, so adding, counting and summing read only a few pages. This is stored data.
//
// A page that is not cached reads as empty. A pass that has met one does not commit, so what comes of that does no harm.
import type { JsonItems } from './json-items.ts'

/** A larger page makes the tree lower, and each change of it dearer. */
const PAGE_ROWS = 64

export type Entry = [time: number, value: unknown]
/** It begins as its last entry does, so that the two compare alike. The sum is null if some value is no number. */
type Branch = [last: number, lastKey: string | 0, first: number, count: number, sum: number | null, page: number]
type Row = Entry | Branch
const [LAST, LAST_KEY, FIRST, COUNT, SUM, PAGE] = [0, 1, 2, 3, 4, 5] as const

export interface Root {
  /** At zero, the rows are the entries themselves. */
  height: number
  rows: Row[]
  /** How many pages it has had, from which the next gets its number. */
  pages: number
}

export interface Total {
  count: number
  /** NaN if some value is no number. */
  sum: number
}

export const emptyRoot = (): Root => ({ height: 0, rows: [], pages: 0 })

export const numberIn = (value: unknown): number => (typeof value === 'number' ? value : Number.NaN)

export class Timeline<R extends Root = Root> {
  readonly root: R
  readonly #items: JsonItems
  readonly #name: string
  readonly #byKey: boolean

  /** With `byKey` the values are texts, which order the entries of one time. Otherwise those stay as they were added. */
  constructor(items: JsonItems, name: string, blank: () => R, byKey: boolean) {
    this.root = items.get<R>(Timeline.rootKey(name)) ?? blank()
    this.#items = items
    this.#name = name
    this.#byKey = byKey
  }

  static rootKey(name: string): string {
    return `:${name}`
  }

  /** The name of the timeline whose root or page has this key, if any has. */
  static nameIn(key: string): string | undefined {
    return /^\d*:(.*)/s.exec(key)?.[1]
  }

  /** Infinite if it is empty. */
  get firstTime(): number {
    const { rows, height } = this.root
    return (rows[0]?.[height === 0 ? LAST : FIRST] as number | undefined) ?? Number.POSITIVE_INFINITY
  }

  get lastTime(): number {
    return this.root.rows.at(-1)?.[LAST] ?? Number.NEGATIVE_INFINITY
  }

  add(entry: Entry): void {
    const { root } = this
    const overflow = this.#insert(root.rows, root.height, entry)
    if (overflow) {
      root.rows = [this.#newBranch(root.rows, root.height), overflow]
      root.height++
    }
    this.save()
  }

  /** Fills an empty timeline for one replay. It has that total at that time, and lists as many of the values as are known. */
  standIn(time: number, { count, sum }: Total, values: readonly unknown[]): void {
    const branch: Branch = [time, 0, time, count, sum, this.root.pages++]
    this.#items.set(
      this.#keyOf(branch),
      values.map((value): Entry => [time, value]),
    )
    Object.assign(this.root, { height: 1, rows: [branch] })
    this.save()
  }

  /** Undefined if it is empty, or if the entry's page is not cached. */
  first(): Entry | undefined {
    let { rows, height } = this.root
    for (; height > 0 && rows[0]; height--) rows = this.#rowsOf(rows[0] as Branch)
    return rows[0] as Entry | undefined
  }

  /** Removes the first entry. If its page is not cached it removes that, so that a pass goes on to ask for the next. */
  shift(): void {
    this.#shift(this.root.rows, this.root.height)
    this.save()
  }

  /** Removes the entries up to and at this time. Pages that go whole are not read, but for their branches. */
  dropUpTo(time: number): void {
    if (this.firstTime > time) return
    this.#drop(this.root.rows, this.root.height, time)
    this.save()
  }

  /** Of the entries after `from`, up to and at `to`. */
  total(from: number, to: number): Total {
    const total = { count: 0, sum: 0 }
    const addUp = (rows: readonly Row[], height: number): void => {
      for (const row of rows) {
        if (row[LAST] <= from) continue
        if (row[height === 0 ? LAST : (FIRST as 0)] > to) break
        const branch = row as Branch
        if (height > 0 && (branch[FIRST] <= from || branch[LAST] > to)) addUp(this.#rowsOf(branch), height - 1)
        else {
          total.count += height === 0 ? 1 : branch[COUNT]
          total.sum += numberIn(height === 0 ? row[1] : branch[SUM])
        }
      }
    }
    addUp(this.root.rows, this.root.height)
    return total
  }

  /** The same entries, oldest first. */
  entries(from: number, to: number, rows = this.root.rows, height = this.root.height): Entry[] {
    if (height === 0) return (rows as Entry[]).filter(([time]) => time > from && time <= to)
    return (rows as Branch[]).flatMap((branch) =>
      branch[LAST] > from && branch[FIRST] <= to ? this.entries(from, to, this.#rowsOf(branch), height - 1) : [],
    )
  }

  /** Has the root written, or removed if it is empty. */
  save(): void {
    const { root } = this
    if (root.rows.length === 0) root.height = 0
    this.#items.set(Timeline.rootKey(this.#name), root.rows.length === 0 ? null : root)
  }

  /** Returns the branch of a new page, if these rows had to be split. */
  #insert(rows: Row[], height: number, entry: Entry): Branch | undefined {
    let index = rows.length
    while (index > 0 && this.#isAfter(rows[index - 1] as Row, entry)) index--
    if (height === 0 || rows.length === 0) {
      // Only a page that is not cached has branches and no rows.
      if (height === 0) rows.splice(index, 0, entry)
    } else {
      index = Math.min(index, rows.length - 1)
      const branch = rows[index] as Branch
      const below = this.#rowsOf(branch)
      const overflow = this.#insert(below, height - 1, entry)
      this.#items.set(this.#keyOf(branch), below)
      if (overflow) rows.splice(index++, 1, this.#summarize(below, height - 1, branch[PAGE]), overflow)
      else this.#extend(branch, entry)
    }
    if (rows.length <= PAGE_ROWS) return undefined
    // Entries mostly come in order, and then every page but the last stays full.
    return this.#newBranch(rows.splice(index === PAGE_ROWS ? PAGE_ROWS : PAGE_ROWS / 2), height)
  }

  #shift(rows: Row[], height: number): void {
    if (height === 0) rows.shift()
    else this.#changeFirst(rows as Branch[], height, (below) => this.#shift(below, height - 1))
  }

  #drop(rows: Row[], height: number, time: number): void {
    const kept = rows.findIndex(([last]) => last > time)
    const dropped = rows.splice(0, kept < 0 ? rows.length : kept) as Branch[]
    if (height === 0) return
    for (const branch of dropped) {
      if (height > 1) this.#drop(this.#rowsOf(branch), height - 1, time)
      this.#items.set(this.#keyOf(branch), null)
    }
    if (rows[0] && (rows[0] as Branch)[FIRST] <= time)
      this.#changeFirst(rows as Branch[], height, (below) => this.#drop(below, height - 1, time))
  }

  #changeFirst(branches: Branch[], height: number, change: (below: Row[]) => void): void {
    const [branch] = branches
    if (!branch) return
    const below = this.#rowsOf(branch)
    change(below)
    this.#items.set(this.#keyOf(branch), below.length === 0 ? null : below)
    if (below.length === 0) branches.shift()
    else branches[0] = this.#summarize(below, height - 1, branch[PAGE])
  }

  #isAfter([time, key]: Row, [otherTime, otherKey]: Entry): boolean {
    return time > otherTime || (this.#byKey && time === otherTime && (key as string) > (otherKey as string))
  }

  #extend(branch: Branch, entry: Entry): void {
    const [time, value] = entry
    if (!this.#isAfter(branch, entry)) [branch[LAST], branch[LAST_KEY]] = [time, this.#byKey ? (value as string) : 0]
    branch[FIRST] = Math.min(branch[FIRST], time)
    branch[COUNT]++
    branch[SUM] = numberIn(branch[SUM]) + numberIn(value)
  }

  /** A sum is never mended by subtracting, so its rounding errors do not pile up. */
  #summarize(rows: readonly Row[], height: number, page: number): Branch {
    const [first, last] = [rows[0] as Branch, rows.at(-1) as Branch]
    let [count, sum] = [0, 0]
    for (const row of rows as Branch[]) {
      count += height === 0 ? 1 : row[COUNT]
      sum += numberIn(height === 0 ? row[1] : row[SUM])
    }
    return [last[LAST], this.#byKey ? last[LAST_KEY] : 0, first[height === 0 ? LAST : FIRST], count, sum, page]
  }

  #newBranch(rows: Row[], height: number): Branch {
    const branch = this.#summarize(rows, height, this.root.pages++)
    this.#items.set(this.#keyOf(branch), rows)
    return branch
  }

  #rowsOf(branch: Branch): Row[] {
    return this.#items.get<Row[]>(this.#keyOf(branch)) ?? []
  }

  #keyOf(branch: Branch): string {
    return `${branch[PAGE]}:${this.#name}`
  }
}
