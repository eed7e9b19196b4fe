import { messageOf } from '../errors/errors.ts'
import { type ArtifactKey, sharedKey } from '../java/apex/artifact-key.ts'
import { readOnlyBean, SchemaHelper } from '../java/apex/schema-helper.ts'
import type { JavaList } from '../java/collections/collections.ts'
import { inHashOrder, JavaMap, KEYS, removeIfEqual } from '../java/collections/maps.ts'
import { addGetters, illegalArgument, JavaException, unsupportedOperation } from '../java/values/java-object.ts'
import type { Album } from '../model/model.ts'
import { TYPE_AT, type TypedMap, type ValueType } from '../values/value-type.ts'
import { type LockMode, READ, WRITE } from './store.ts'
import type { AlbumTransaction } from './transaction.ts'

/** An album of a compiled model. */
export interface LinkedAlbum {
  /** Its name in the store. */
  readonly id: string
  readonly definition: Album
  readonly type: ValueType
  readonly ttlMs?: number | undefined
}

/** An album as logic sees it: a map from text to live objects. */
export class ContextAlbum extends JavaMap implements TypedMap {
  readonly #album: LinkedAlbum
  readonly #items: AlbumTransaction

  constructor(album: LinkedAlbum, items: AlbumTransaction) {
    super()
    this.#album = album
    this.#items = items
  }

  /** It is static so that logic, which sees every method of an album, does not find it. */
  static sortedKeys(album: ContextAlbum): string[] {
    return album.#items.keys().sort()
  }

  get className(): string {
    return 'org.onap.policy.apex.context.ContextAlbum'
  }

  get name(): string {
    return this.#album.definition.key.name
  }

  get key(): ArtifactKey {
    return sharedKey(this.#album.definition.key)
  }

  get albumDefinition(): object {
    const { scope, writable, itemSchema } = this.#album.definition
    const { key } = this
    return readOnlyBean({
      key,
      id: key.id,
      scope,
      writable,
      isWritable: () => writable,
      itemSchema: sharedKey(itemSchema),
    })
  }

  get schemaHelper(): SchemaHelper {
    return new SchemaHelper(this.#album.type, this.key)
  }

  [KEYS](): string[] {
    // Sorted first, so that the order does not depend on how the cache was filled.
    return inHashOrder(ContextAlbum.sortedKeys(this))
  }

  [TYPE_AT](): ValueType {
    return this.#album.type
  }

  override size(): number {
    return this.#items.size()
  }

  /** As in APEX, a key that is not text finds nothing. */
  get(key: unknown): unknown {
    const text = this.#keyText(key)
    return typeof key === 'string' ? this.#items.get(text) : null
  }

  containsKey(key: unknown): boolean {
    return this.get(key) !== null
  }

  put(key: unknown, value: unknown): unknown {
    this.#checkWritable()
    const text = this.#keyText(key)
    if (value === null || value === undefined)
      throw illegalArgument(`album "${this.name}" cannot hold null at "${text}"`)
    return this.#items.set(text, this.#coerced(text, value), this.#album.ttlMs !== undefined)
  }

  remove(key: unknown, ...expected: unknown[]): unknown {
    this.#checkWritable()
    if (expected.length > 0) return removeIfEqual(this, key, expected[0])
    return this.containsKey(key) ? this.#items.set(String(key), null) : null
  }

  /** As in APEX, a copy that logic may change. */
  override values(): JavaList {
    return super.values().clone()
  }

  override clear(): void {
    this.#checkWritable()
    super.clear()
  }

  lockForReading(key: unknown): void {
    this.#items.lock(this.#keyText(key), READ)
  }

  lockForWriting(key: unknown): void {
    this.#items.lock(this.#keyText(key), WRITE)
  }

  unlockForReading(key: unknown): void {
    this.#unlock(key, READ)
  }

  unlockForWriting(key: unknown): void {
    this.#unlock(key, WRITE)
  }

  flush(): void {
    // Every change is committed with its execution, so there is nothing to do sooner.
  }

  #unlock(key: unknown, mode: LockMode): void {
    if (this.#items.unlock(this.#keyText(key), mode)) return
    const message = `"${key}" of album "${this.name}" is not locked for ${mode === READ ? 'reading' : 'writing'}`
    throw new JavaException('java.lang.IllegalMonitorStateException', message)
  }

  #keyText(key: unknown): string {
    if (key === null || key === undefined) throw illegalArgument(`a key of album "${this.name}" cannot be ${key}`)
    const text = String(key)
    // Stores keep keys as UTF-8, in which two such keys could become one.
    if (!text.isWellFormed()) throw illegalArgument(`a key of album "${this.name}" holds half a Unicode character`)
    return text
  }

  #coerced(key: string, value: unknown): unknown {
    try {
      return this.#album.type.coerce(value)
    } catch (error) {
      throw illegalArgument(`item "${key}" of album "${this.name}": ${messageOf(error)}`)
    }
  }

  #checkWritable(): void {
    if (!this.#album.definition.writable) throw unsupportedOperation(`album "${this.name}" is read-only`)
  }
}
addGetters(ContextAlbum, ['name', 'key', 'albumDefinition', 'schemaHelper'])
// Whatever tests for a promise reads this, and that must not count as the read of an item.
Object.defineProperty(ContextAlbum.prototype, 'then', { value: undefined })
