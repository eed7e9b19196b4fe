// A table's rows, as a hash table in shared memory. All threads read the one copy, and no heap holds it.

export interface Table {
  /** For each slot: its key's hash, where the key starts in `bytes`, where the item starts, and where that ends. */
  readonly slots: Uint32Array
  readonly bytes: Uint8Array
  readonly count: number
}

/** By the ids of their albums. */
export type Tables = ReadonlyMap<string, Table>

const SLOT_WORDS = 4

/** FNV-1a, with its high bits folded into the low ones, which choose the slot. */
function hashOf(key: string): number {
  let hash = 0x811c9dc5
  for (let index = 0; index < key.length; index++) hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193)
  return (hash ^ (hash >>> 15)) >>> 0
}

/** An item is never empty, so a slot that ends at zero is free. */
const isTaken = (slots: Uint32Array, slot: number): boolean => slots[slot + 3] !== 0
const firstSlot = (slots: Uint32Array, hash: number): number => (hash * SLOT_WORDS) & (slots.length - 1)
const nextSlot = (slots: Uint32Array, slot: number): number => (slot + SLOT_WORDS) & (slots.length - 1)

/** Takes items in their stored form. `count` is more than there are, if the others only need to be counted. */
export function packTable(items: ReadonlyMap<string, string>, count = items.size): Table {
  let length = 0
  for (const [key, text] of items) length += Buffer.byteLength(key) + Buffer.byteLength(text)
  const bytes = Buffer.from(new SharedArrayBuffer(length))
  const slotCount = 2 ** Math.ceil(Math.log2(items.size * 1.5 + 1))
  const slots = new Uint32Array(new SharedArrayBuffer(slotCount * SLOT_WORDS * Uint32Array.BYTES_PER_ELEMENT))
  let end = 0
  for (const [key, text] of items) {
    const [hash, start] = [hashOf(key), end]
    const middle = start + bytes.write(key, start)
    end = middle + bytes.write(text, middle)
    let slot = firstSlot(slots, hash)
    while (isTaken(slots, slot)) slot = nextSlot(slots, slot)
    slots.set([hash, start, middle, end], slot)
  }
  return { slots, bytes, count }
}

/** Reads a table as a transaction reads the items of a cached album. */
export class TableItems {
  readonly #slots: Uint32Array
  readonly #bytes: Buffer

  constructor({ slots, bytes }: Table) {
    this.#slots = slots
    this.#bytes = Buffer.from(bytes.buffer)
  }

  get(key: string): { readonly version: number; readonly text: string } | undefined {
    const [slots, hash] = [this.#slots, hashOf(key)]
    for (let slot = firstSlot(slots, hash); isTaken(slots, slot); slot = nextSlot(slots, slot))
      if (slots[slot] === hash && this.#hasKey(slot, key)) return { version: 1, text: this.#textAt(slot + 2) }
    return undefined
  }

  *keys(): Iterable<string> {
    for (let slot = 0; slot < this.#slots.length; slot += SLOT_WORDS)
      if (isTaken(this.#slots, slot)) yield this.#textAt(slot + 1)
  }

  /** Most keys are ASCII, and are compared without the native call that makes a string. */
  #hasKey(slot: number, key: string): boolean {
    const [start, end] = [this.#slots[slot + 1] as number, this.#slots[slot + 2] as number]
    let same = 0
    if (end - start === key.length)
      while (same < key.length && this.#bytes[start + same] === key.charCodeAt(same) && key.charCodeAt(same) < 0x80)
        same++
    return (same === key.length && end - start === same) || this.#textAt(slot + 1) === key
  }

  #textAt(word: number): string {
    return this.#bytes.toString('utf8', this.#slots[word], this.#slots[word + 1])
  }
}
