import { noSuchElement } from '../collections/collections.ts'
import { addProperties, JavaObject, javaEquals, javaHash } from './java-object.ts'

export class Optional extends JavaObject {
  readonly #value: unknown

  constructor(value: unknown = null) {
    super()
    this.#value = value
  }

  get className(): string {
    return 'java.util.Optional'
  }

  isPresent(): boolean {
    return this.#value !== null
  }

  isEmpty(): boolean {
    return this.#value === null
  }

  get(): unknown {
    return this.orElseThrow()
  }

  orElse(fallback: unknown): unknown {
    return this.#value ?? fallback
  }

  orElseGet(supply: () => unknown): unknown {
    return this.#value ?? supply()
  }

  orElseThrow(supply: () => unknown = () => noSuchElement('No value present')): unknown {
    if (this.isEmpty()) throw supply()
    return this.#value
  }

  or(supply: () => Optional): Optional {
    return this.isPresent() ? this : supply()
  }

  ifPresent(action: (value: unknown) => void): void {
    if (this.isPresent()) action(this.#value)
  }

  ifPresentOrElse(action: (value: unknown) => void, otherwise: () => void): void {
    if (this.isPresent()) action(this.#value)
    else otherwise()
  }

  filter(test: (value: unknown) => unknown): Optional {
    return this.isEmpty() || test(this.#value) ? this : new Optional()
  }

  map(change: (value: unknown) => unknown): Optional {
    return this.flatMap((value) => new Optional(change(value)))
  }

  flatMap(change: (value: unknown) => Optional): Optional {
    return this.isPresent() ? change(this.#value) : this
  }

  override equals(other: unknown): boolean {
    return other instanceof Optional && javaEquals(this.#value, other.#value)
  }

  override hashCode(): number {
    return javaHash(this.#value)
  }

  override toString(): string {
    return this.isPresent() ? `Optional[${this.#value}]` : 'Optional.empty'
  }

  override toJSON(): unknown {
    return { value: this.#value }
  }
}
addProperties(Optional)
