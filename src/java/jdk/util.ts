// What is in `java.util` besides collections and dates.
import { createHash } from 'node:crypto'
import { currentExecution } from '../../logic/execution.ts'
import { JavaList } from '../collections/collections.ts'
import { Pattern } from '../regex/pattern.ts'
import { REGEX_FLAGS } from '../regex/translate.ts'
import { asLong, asText, nonNull, varargs } from '../values/arguments.ts'
import { JavaException, javaEquals, javaHash, javaText } from '../values/java-object.ts'
import { Optional } from '../values/optional.ts'
import { JavaRandom, seededState } from '../values/random.ts'
import { JavaUuid, uuidOfBytes } from '../values/uuid.ts'
import { asBytes } from './charsets.ts'
import { defineClass, type JavaClass } from './java-class.ts'

export function newRandom(seed?: unknown): JavaRandom {
  if (seed !== undefined) return new JavaRandom(seededState(asLong(seed)))
  return new JavaRandom({ state: Math.floor(currentExecution().random() * 2 ** 48), spareGaussian: null })
}

function uuidOfName(name: unknown): JavaUuid {
  const bytes = createHash('md5').update(asBytes(name)).digest()
  bytes.writeUInt8((bytes.readUInt8(6) & 0x0f) | 0x30, 6)
  bytes.writeUInt8((bytes.readUInt8(8) & 0x3f) | 0x80, 8)
  return uuidOfBytes(bytes)
}

const UUID = defineClass('java.util.UUID', {
  construct(most, least) {
    const bytes = Buffer.alloc(16)
    bytes.writeBigInt64BE(asLong(most))
    bytes.writeBigInt64BE(asLong(least), 8)
    return uuidOfBytes(bytes)
  },
  statics: {
    fromString: (text: unknown) => new JavaUuid(asText(text)),
    nameUUIDFromBytes: uuidOfName,
    randomUUID: () => new JavaUuid(currentExecution().randomUuid()),
  },
})

const isNull = (value: unknown): boolean => value === null || value === undefined

const OBJECTS = defineClass('java.util.Objects', {
  statics: {
    equals: javaEquals,
    hashCode: javaHash,
    hash: (...values: unknown[]) => new JavaList(varargs(values)).hashCode(),
    toString: (value: unknown, fallback: unknown = 'null') => (isNull(value) ? fallback : javaText(value)),
    isNull,
    nonNull: (value: unknown) => !isNull(value),
    requireNonNullElse: (value: unknown, fallback: unknown) => value ?? nonNull(fallback),
    requireNonNull(value: unknown, message?: unknown) {
      if (!isNull(value)) return value
      throw new JavaException('java.lang.NullPointerException', isNull(message) ? null : javaText(message))
    },
  },
})

export const UTIL_CLASSES: readonly JavaClass[] = [
  UUID,
  OBJECTS,
  defineClass('java.util.Random', { construct: newRandom }),
  defineClass('java.util.concurrent.ThreadLocalRandom', { statics: { current: () => newRandom() } }),
  defineClass('java.util.Optional', {
    statics: {
      empty: () => new Optional(),
      of: (value: unknown) => new Optional(nonNull(value)),
      ofNullable: (value: unknown) => new Optional(value),
    },
  }),
  defineClass('java.util.regex.Pattern', {
    statics: {
      ...REGEX_FLAGS,
      compile: (regex: unknown, flags?: unknown) => new Pattern(regex, flags),
      matches: (regex: unknown, input: unknown) => new Pattern(regex).matcher(input).matches(),
      quote: (text: unknown) => `\\Q${asText(text).replaceAll('\\E', '\\E\\\\E\\Q')}\\E`,
    },
  }),
  defineClass('java.util.regex.Matcher', {
    statics: { quoteReplacement: (text: unknown) => asText(text).replace(/[\\$]/g, '\\$&') },
  }),
]
