// Values as they cross the bridge, in JSON. Text, booleans, null and small integers are themselves, and all else is tagged.
// Python's and Ruby's collections are copied to us. Our objects stay here, and logic has numbered references to them.

import { JavaCollection, JavaList } from '../collections/collections.ts'
import { JavaMap, LinkedHashMap } from '../collections/maps.ts'
import { LinkedHashSet } from '../collections/sets.ts'
import { findClass } from '../jdk/classes.ts'
import { JavaDate } from '../time/date.ts'
import { double, exactNumber, JavaNumber } from '../values/numbers.ts'

/** A bound method passes for a class, since both are called. */
type Kind = 'map' | 'list' | 'collection' | 'class' | 'object'

export type Sent =
  | string
  | number
  | boolean
  | null
  | ['int' | 'float', string]
  | ['date', number]
  | ['list' | 'set', Sent[]]
  | ['map', [Sent, Sent][]]
  | ['ref', number, Kind?]

/** The objects that one run has been given. They are dropped with it. */
export class References {
  readonly #objects: unknown[] = []

  send(value: unknown): Sent {
    if (value === undefined || value === null) return null
    if (typeof value === 'string' || typeof value === 'boolean') return value
    if (typeof value === 'number') return Number.isSafeInteger(value) ? value : ['float', String(value)]
    if (typeof value === 'bigint') return ['int', String(value)]
    if (value instanceof JavaNumber)
      return [value.type === 'Double' || value.type === 'Float' ? 'float' : 'int', String(value.value)]
    const object = Array.isArray(value) ? JavaList.view(value) : value
    return ['ref', this.#objects.push(object) - 1, kindOf(object)]
  }

  readonly receive = (sent: Sent): unknown => {
    if (!Array.isArray(sent)) return sent
    switch (sent[0]) {
      case 'int':
        return wholeNumber(BigInt(sent[1]))
      case 'float':
        return double(Number(sent[1]))
      case 'date':
        return new JavaDate(sent[1])
      case 'list':
        return new JavaList(sent[1].map(this.receive))
      case 'set':
        return new LinkedHashSet(sent[1].map(this.receive))
      case 'map':
        return new LinkedHashMap(sent[1].map(([key, value]) => [this.receive(key), this.receive(value)]))
      case 'ref':
        return this.#objects[sent[1]]
    }
  }
}

function wholeNumber(value: bigint): unknown {
  return BigInt.asIntN(64, value) === value ? exactNumber(value) : findClass('java.math.BigInteger')?.(String(value))
}

function kindOf(object: unknown): Kind {
  if (object instanceof JavaMap) return 'map'
  if (object instanceof JavaCollection) return object instanceof JavaList ? 'list' : 'collection'
  return typeof object === 'function' ? 'class' : 'object'
}
