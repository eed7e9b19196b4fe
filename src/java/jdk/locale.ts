// Text is always formatted as in the United States, so those are the only locales that logic can name.
import { describeValue } from '../../values/describe.ts'
import { JavaObject, unsupportedOperation } from '../values/java-object.ts'
import { defineClass } from './java-class.ts'

class Locale extends JavaObject {
  readonly #tag: string

  constructor(tag: string) {
    super()
    this.#tag = tag
  }

  get className(): string {
    return 'java.util.Locale'
  }

  override toString(): string {
    return this.#tag
  }
}

const US = new Locale('en_US')

export const LOCALE = defineClass('java.util.Locale', {
  statics: { US, ENGLISH: new Locale('en'), ROOT: new Locale(''), getDefault: () => US },
})

export const isLocale = (value: unknown): boolean => value instanceof Locale

/** For the arguments that are left when a method has taken its others. */
export function checkLocale(rest: readonly unknown[]): void {
  for (const value of rest.filter((argument) => !isLocale(argument))) {
    throw unsupportedOperation(`${describeValue(value)} is not a supported locale; use Locale.US, ENGLISH or ROOT`)
  }
}
