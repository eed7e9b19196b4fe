// The origin of a property or of a method's result, given the origin of its object.
import { findClass } from '../jdk/classes.ts'
import {
  avroOf,
  type DeclaredValues,
  JAVA_ARRAY,
  JAVA_OBJECT,
  JAVA_STRING,
  JAVA_VALUE,
  type Origin,
  ofClass,
  PLAIN,
  UNKNOWN,
} from './origin.ts'

/** Java's strings lack these, so even Rhino runs JavaScript's. */
const SCRIPT_METHODS = /^(?:substr|match|search|includes|join|pad\w+|toFixed|toISOString|charCodeAt)$/
const GIVES_TEXT = /^(?:toString|trim|strip|substring|concat|to(?:Lower|Upper)Case|replace\w*|format|getProperty)$/
const GIVES_ELEMENT = /^(?:get|getOrDefault|getKey|getValue|next|remove)$/
/** Not a long, which beyond 2^53 is an object to us. */
const GIVES_NUMBER = /^(?:size|length|charAt|compareTo|(?:lastI|i)ndexOf|parse(?:Int|Double)|(?:int|double)Value)$/
const GIVES_BOOLEAN = /^(?:matches|(?:starts|ends)With|(?:is|has)[A-Z]\w*|(?:contains|equals)\w*|booleanValue)$/
const TEXT_PROPERTIES = ['id', 'name', 'version', 'taskName', 'stateName', 'message', 'selectedStateOutputName']
const MAPS = ['inFields', 'outFields', 'fields', 'parameters', 'executionProperties', 'album']

type EnginePart = Extract<Origin, { kind: 'engine' }>

function entryOf({ part, item }: EnginePart, key: string | undefined, { fields }: DeclaredValues): Origin {
  if (part === 'parameters' || part === 'executionProperties') return JAVA_STRING
  // Other fields hold whatever logic put there, until the state ends.
  return (part === 'inFields' ? fields.get(key ?? '') : item) ?? JAVA_VALUE
}

function partOf({ part }: EnginePart, name: string): Origin {
  if (TEXT_PROPERTIES.includes(name)) return JAVA_STRING
  if (name === 'executionId') return ofClass('java.lang.Long')
  if (/^is_?(?:true|false)$/i.test(name)) return PLAIN
  return MAPS.includes(part) ? JAVA_OBJECT : { kind: 'engine', part: name }
}

/** `name` is undefined where it is computed, as in `list[index]`. */
export function propertyOf(object: Origin, name: string | undefined, declared: DeclaredValues): Origin {
  if (object.kind === 'plain' || name === 'length') return PLAIN
  switch (object.kind) {
    case 'name':
      return name === undefined ? UNKNOWN : { kind: 'name', path: object.path ? `${object.path}.${name}` : name }
    case 'engine':
      if (MAPS.includes(object.part) && name !== 'schemaHelper') return entryOf(object, name, declared)
      return name === undefined ? JAVA_VALUE : partOf(object, name)
    case 'java':
      // Java hands a script's own object back as it was, so a named property may be anything.
      return name === undefined ? JAVA_VALUE : UNKNOWN
    default:
      return UNKNOWN
  }
}

/** `key` is the first argument, if that is a literal string. */
export function resultOf(object: Origin, method: string, key: string | undefined, declared: DeclaredValues): Origin {
  if (object.kind === 'plain' || GIVES_NUMBER.test(method) || GIVES_BOOLEAN.test(method)) return PLAIN
  if (object.kind !== 'name' && SCRIPT_METHODS.test(method)) return PLAIN
  // An array's slice holds whatever the array did.
  if (method === 'slice') return object.kind === 'java' && object.boxed ? PLAIN : UNKNOWN
  if (object.kind === 'own') return method === 'toString' ? PLAIN : UNKNOWN
  if (object.kind === 'unknown') return UNKNOWN
  if (GIVES_TEXT.test(method) || method === 'stringify2Json') return JAVA_STRING

  if (object.kind === 'engine') {
    if (method === 'getContextAlbum') return { kind: 'engine', part: 'album', item: declared.items.get(key ?? '') }
    if (GIVES_ELEMENT.test(method) && MAPS.includes(object.part)) return entryOf(object, key, declared)
    const property = /^get([A-Z])(.*)/.exec(method)
    return property ? partOf(object, `${property[1]?.toLowerCase()}${property[2]}`) : JAVA_OBJECT
  }
  if (object.kind === 'name') return method === 'valueOf' && findClass(object.path) ? ofClass(object.path) : JAVA_OBJECT
  if (method === 'split' || method === 'toArray') return JAVA_ARRAY
  const avro = method === 'get' ? avroOf(object) : undefined
  if (avro?.kind === 'array') return { ...JAVA_VALUE, avro: avro.items }
  if (avro?.kind === 'record') return { ...JAVA_VALUE, avro: avro.fields.find(({ name }) => name === key)?.type }
  // Calendar's `get`, for one, gives an int.
  const holdsElements = !object.sample || 'size' in object.sample
  return holdsElements && GIVES_ELEMENT.test(method) ? JAVA_VALUE : JAVA_OBJECT
}
