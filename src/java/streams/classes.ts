// The classes of `java.util.stream`.
import { JavaCollection } from '../collections/collections.ts'
import { defineClass, type JavaClass } from '../jdk/java-class.ts'
import { asInteger, varargs } from '../values/arguments.ts'
import { COLLECTORS, type Primitive } from './collectors.ts'
import { asStream, Stream } from './stream.ts'

// Streams are made of collections, so collections get this method here.
for (const name of ['stream', 'parallelStream']) {
  Object.defineProperty(JavaCollection.prototype, name, {
    value(this: JavaCollection): Stream {
      return new Stream(this)
    },
  })
}

function* range(from: unknown, end: number): Iterable<number> {
  for (let number = asInteger(from); number < end; number++) yield number
}

function streamClass(name: string, type: Primitive | undefined, more: object = {}): JavaClass {
  const statics = {
    empty: () => new Stream([], type),
    of: (...items: unknown[]) => new Stream(varargs(items), type),
    concat: (a: unknown, b: unknown) => new Stream([...asStream(a).toArray(), ...asStream(b).toArray()], type),
  }
  return defineClass(`java.util.stream.${name}`, { statics: { ...statics, ...more } })
}

const ranges = (type: Primitive): object => ({
  range: (from: unknown, to: unknown) => new Stream(range(from, asInteger(to)), type),
  rangeClosed: (from: unknown, to: unknown) => new Stream(range(from, asInteger(to) + 1), type),
})

export const STREAM_CLASSES: readonly JavaClass[] = [
  streamClass('Stream', undefined),
  streamClass('IntStream', 'Integer', ranges('Integer')),
  streamClass('LongStream', 'Long', ranges('Long')),
  streamClass('DoubleStream', 'Double'),
  defineClass('java.util.stream.Collectors', { statics: COLLECTORS }),
  defineClass('java.util.function.Function', { statics: { identity: () => (value: unknown) => value } }),
]
