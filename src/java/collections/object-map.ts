import { setMember } from '../../text/json.ts'
import { javaText } from '../values/java-object.ts'
import { entriesOf, JavaMap, KEYS, LinkedHashMap, removeIfEqual } from './maps.ts'

/** A script's object where Java takes a map. As in APEX it is not copied, so a later change to the object counts. */
export class ObjectMap extends JavaMap {
  readonly #object: Record<string, unknown>

  constructor(object: Record<string, unknown>) {
    super()
    this.#object = object
  }

  get className(): string {
    return 'java.util.LinkedHashMap'
  }

  [KEYS](): string[] {
    return Object.keys(this.#object)
  }

  get(key: unknown): unknown {
    return this.containsKey(key) ? (this.#object[javaText(key)] ?? null) : null
  }

  put(key: unknown, value: unknown): unknown {
    const previous = this.get(key)
    setMember(this.#object, javaText(key), value)
    return previous
  }

  remove(key: unknown, ...expected: unknown[]): unknown {
    if (expected.length > 0) return removeIfEqual(this, key, expected[0])
    const previous = this.get(key)
    delete this.#object[javaText(key)]
    return previous
  }

  containsKey(key: unknown): boolean {
    return Object.hasOwn(this.#object, javaText(key))
  }

  clone(): LinkedHashMap {
    return new LinkedHashMap(entriesOf(this))
  }
}
