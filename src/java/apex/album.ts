import { checkKey, checkWritable, type LinkedAlbum, putItem } from '../../context/linked-album.ts'
import { type LockMode, READ, WRITE } from '../../context/store.ts'
import type { AlbumTransaction } from '../../context/transaction.ts'
import { isPlainObject } from '../../values/plain.ts'
import type { ValueType } from '../../values/value-type.ts'
import { JavaList } from '../collections/collections.ts'
import { TYPE_AT } from '../collections/java-map.ts'
import { inHashOrder, JavaMap, KEYS, removeIfEqual } from '../collections/maps.ts'
import { ObjectMap } from '../collections/object-map.ts'
import { addGetters, illegalArgument, JavaException, unsupportedOperation } from '../values/java-object.ts'
import { type ArtifactKey, sharedKey } from './artifact-key.ts'
import { readOnlyBean, SchemaHelper } from './schema-helper.ts'

/** An album as logic sees it: a map from text to live objects. */
export class ContextAlbum extends JavaMap {
  readonly #album: LinkedAlbum
  readonly #items: AlbumTransaction

  constructor(album: LinkedAlbum, items: AlbumTransaction) {
    super()
    this.#album = album
    this.#items = items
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
    return inHashOrder(this.#items.keys().sort())
  }

  override [TYPE_AT](): ValueType {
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
    return putItem(this.#album, this.#items, this.#keyText(key), this.#shared(value), illegalArgument)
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

  /** A JSON Schema would copy a script's object or array, and so miss what the script changes in it afterwards. */
  #shared(value: unknown): unknown {
    const { schema, className } = this.#album.type
    if (schema.flavour !== 'Json') return value
    if (className === 'java.util.List' && Array.isArray(value)) return JavaList.view(value)
    return className === 'java.util.Map' && isPlainObject(value) ? new ObjectMap(value) : value
  }

  #unlock(key: unknown, mode: LockMode): void {
    if (this.#items.unlock(this.#keyText(key), mode)) return
    const message = `"${key}" of album "${this.name}" is not locked for ${mode === READ ? 'reading' : 'writing'}`
    throw new JavaException('java.lang.IllegalMonitorStateException', message)
  }

  #keyText(key: unknown): string {
    if (key === null || key === undefined) throw illegalArgument(`a key of album "${this.name}" cannot be ${key}`)
    return checkKey(this.#album, String(key), illegalArgument)
  }

  #checkWritable(): void {
    checkWritable(this.#album, unsupportedOperation)
  }
}
addGetters(ContextAlbum, ['name', 'key', 'albumDefinition', 'schemaHelper'])
// Whatever tests for a promise reads this, and that must not count as the read of an item.
Object.defineProperty(ContextAlbum.prototype, 'then', { value: undefined })
