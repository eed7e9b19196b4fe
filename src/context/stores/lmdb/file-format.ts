// LMDB maps its file into memory and trusts it, so a damaged file ends the process that touches it. These checks read
// the file without LMDB. The offsets are those of the structures in its mdb.c, on a 64-bit little-endian machine.
import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs'

const PAGE = { number: 0, flags: 18, pointerBytes: 20, body: 24 }
const META = { magic: 24, pageSize: 48, trees: [48, 96], lastPage: 144, transaction: 152, bytes: 160 }
const TREE = { depth: 6, branchPages: 8, overflowPages: 24, root: 40 }
const NODE = { flags: 4, keyBytes: 6, key: 8 }
const LOCK = { transaction: 8, bytes: 16 }
const [MAGIC, BRANCH_PAGE, OVERFLOW_NODE] = [0xbeefc0de, 1, 1]
/** How many pages are read from the top of each tree. */
const SAMPLE_PAGES = 256

const numberAt = (bytes: Buffer, offset: number): number => bytes.readUIntLE(offset, 6)

/** True if the lock file has seen no commit. LMDB sets it up just before it makes the database. */
export function isUnused(lockFile: string): boolean {
  const lock = readFileSync(lockFile)
  return lock.length >= LOCK.bytes && lock.readUInt32LE(0) === MAGIC && numberAt(lock, LOCK.transaction) === 0
}

/** False if the file is no database, lacks a page that is in use, or is overwritten near the top of a tree. */
export function looksSound(path: string): boolean {
  if (!['x64', 'arm64'].includes(process.arch)) return true
  const file = openSync(path, 'r')
  try {
    const meta = latestMeta(file)
    if (!meta) return false
    // A process that commits meanwhile reuses the pages that are being read here.
    return hasTrees(file, meta) || !latestMeta(file)?.equals(meta)
  } finally {
    closeSync(file)
  }
}

/** What lies past the file's end reads as zeros. */
function read(file: number, position: number, length: number): Buffer {
  const bytes = Buffer.alloc(length)
  readSync(file, bytes, { position })
  return bytes
}

/** Commits take turns to describe the database on the first two pages. */
function latestMeta(file: number): Buffer | undefined {
  const first = read(file, 0, META.bytes)
  const second = read(file, first.readUInt32LE(META.pageSize), META.bytes)
  if ([first, second].some((meta, n) => meta.readUInt32LE(META.magic) !== MAGIC || numberAt(meta, PAGE.number) !== n))
    return undefined
  return numberAt(first, META.transaction) >= numberAt(second, META.transaction) ? first : second
}

function hasTrees(file: number, meta: Buffer): boolean {
  try {
    return META.trees.every((tree) => hasTree(file, meta, tree))
  } catch (error) {
    // An overwritten page points outside itself.
    if (error instanceof RangeError) return false
    throw error
  }
}

function hasTree(file: number, meta: Buffer, tree: number): boolean {
  if (meta.readUInt16LE(tree + TREE.depth) === 0) return true
  const [{ size }, pageSize] = [fstatSync(file), meta.readUInt32LE(META.pageSize)]
  // A sound file can end before its last page, since a page that is freed by the commit that took it is never
  // written. Only the pages that point to others can then tell it from a file that was cut short.
  const endsEarly = size < (numberAt(meta, META.lastPage) + 1) * pageSize
  const pointing = numberAt(meta, tree + TREE.overflowPages) > 0 ? Infinity : numberAt(meta, tree + TREE.branchPages)
  let pagesLeft = SAMPLE_PAGES + (endsEarly ? pointing : 0)

  const pages = new Set([numberAt(meta, tree + TREE.root)])
  for (const number of pages) {
    if ((number + 1) * pageSize > size) return false
    if (pagesLeft-- <= 0) continue
    const page = read(file, number * pageSize, pageSize)
    if (numberAt(page, PAGE.number) !== number) return false
    for (let pointer = 0; pointer < page.readUInt16LE(PAGE.pointerBytes); pointer += 2) {
      // A node begins with its child's page in a branch, and with its value's length in a leaf.
      const node = PAGE.body + page.readUInt16LE(PAGE.body + pointer)
      if (page.readUInt16LE(PAGE.flags) & BRANCH_PAGE) pages.add(numberAt(page, node))
      else if (page.readUInt16LE(node + NODE.flags) & OVERFLOW_NODE) {
        const valuePage = numberAt(page, node + NODE.key + page.readUInt16LE(node + NODE.keyBytes))
        if (valuePage * pageSize + PAGE.body + page.readUInt32LE(node) > size) return false
      }
    }
  }
  return true
}
