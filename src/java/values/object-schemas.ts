// The collections, dates and other objects that a schema of the flavour "Java" can name. Their JSON is Gson's.

import { isJsonObject, type Json } from '../../text/json.ts'
import { notA } from '../../values/describe.ts'
import { writeJson } from '../../values/json-values.ts'
import { noBlank } from '../../values/scalars.ts'
import type { Behaviour } from '../../values/value-type.ts'
import { APEX_EVENT_PACKAGE, ApexEvent, ApexEventList, eventHeaders } from '../apex/apex-event.ts'
import { JavaCollection, JavaList } from '../collections/collections.ts'
import { ArrayDeque, LinkedList } from '../collections/deques.ts'
import { JavaSet } from '../collections/java-map.ts'
import {
  ConcurrentHashMap,
  type Entries,
  entriesOf,
  HashMap,
  JavaMap,
  LinkedHashMap,
  Properties,
} from '../collections/maps.ts'
import { ObjectMap } from '../collections/object-map.ts'
import { HashSet, LinkedHashSet, TreeSet } from '../collections/sets.ts'
import { TreeMap } from '../collections/tree-map.ts'
import { BigDecimal, parseDecimal } from '../math/big-decimal.ts'
import { BigInteger, parseBigInteger } from '../math/big-integer.ts'
import { Calendar } from '../time/calendar.ts'
import { GSON_DATE_PATTERN, JavaDate, timeOf } from '../time/date.ts'
import { SimpleDateFormat } from '../time/simple-date-format.ts'
import { JavaTime, parseTemporal, temporalClassName } from '../time/temporal.ts'
import { TEMPORAL_TYPES, type TemporalType } from '../time/temporal-api.ts'
import { TimeZone, zoneOrGmt } from '../time/time-zone.ts'
import { defaultZone } from '../time/zones.ts'
import { toJavaValue } from './from-json.ts'
import { JavaObject } from './java-object.ts'
import { StringBuffer, StringBuilder } from './string-builder.ts'
import { JavaUuid } from './uuid.ts'

export const gsonText = (value: unknown): string => writeJson(value, { omitNulls: true })

/** Makes a class's behaviour, given its name. */
type Kind = (className: string) => Behaviour
type Class<T, From> = new (from?: From) => T

/** Keeps a value that is a `Family` already, and makes a `MapClass` of any other map or object. */
const mapKind =
  (MapClass: Class<JavaMap, Entries>, Family: abstract new () => JavaMap = MapClass, Blank = MapClass): Kind =>
  (className) => {
    function coerce(value: unknown): unknown {
      if (value instanceof Family) return value
      if (!isJsonObject(value) || (value instanceof JavaObject && !(value instanceof JavaMap)))
        throw notA(className, value)
      return Family === JavaMap ? new ObjectMap(value) : new MapClass(entriesOf(value))
    }
    return { fromJson: (json) => coerce(toJavaValue(json)), coerce, toJson: gsonText, create: () => new Blank() }
  }

const collectionKind =
  (
    Collection: Class<JavaCollection, Iterable<unknown>>,
    Family: abstract new (...args: never[]) => object = Collection,
  ): Kind =>
  (className) => {
    function coerce(value: unknown): unknown {
      if (value instanceof Family) return value
      if (!Array.isArray(value) && !(value instanceof JavaCollection)) throw notA(className, value)
      // A script's array is not copied, so that a later change to it counts, as in APEX.
      return Collection === JavaList && Array.isArray(value) ? JavaList.view(value) : new Collection(value)
    }
    return { fromJson: (json) => coerce(toJavaValue(json)), coerce, toJson: gsonText, create: () => new Collection() }
  }

/** For a class whose JSON is a string. `adopt` gives nothing for a value that must be parsed. */
const textKind =
  (parse: (text: string) => unknown, adopt: (value: unknown) => unknown, create?: () => unknown): Kind =>
  (className) => {
    function coerce(value: unknown): unknown {
      const adopted = adopt(value)
      if (adopted === undefined && typeof value === 'object' && !(value instanceof JavaObject))
        throw notA(className, value)
      return adopted ?? parse(String(value))
    }
    return { fromJson: coerce, coerce, toJson: gsonText, create: create ?? noBlank(className) }
  }

const keeping = (type: abstract new (...args: never[]) => object) => (value: unknown) =>
  value instanceof type ? value : undefined

const builderKind = (Builder: Class<StringBuilder, string>): Kind =>
  textKind(
    (text) => new Builder(text),
    keeping(Builder),
    () => new Builder(),
  )

const numberKind =
  (parse: (text: string) => unknown, type: abstract new (...args: never[]) => object): Kind =>
  (className) => ({ ...textKind(parse, keeping(type))(className), readsNumbersAsText: true })

const temporalKind = (type: TemporalType): Kind =>
  textKind(
    (text) => parseTemporal(type, text),
    (value) => (value instanceof JavaTime && value.className === temporalClassName(type) ? value : undefined),
  )

function parseDate(text: string): JavaDate {
  if (/^\d{4}-\d\d-\d\dT.*(?:Z|[+-]\d\d:?\d\d)$/.test(text)) return new JavaDate(timeOf(Date.parse(text)))
  const pattern = /^\d{4}-\d\d-\d\d$/.test(text) ? 'yyyy-MM-dd' : GSON_DATE_PATTERN
  // From Java 20 on, a narrow space comes before "AM".
  return new SimpleDateFormat(pattern, defaultZone(), 0).parse(text.replace('\u202f', ' '))
}

const dateKind = textKind(parseDate, (value) => {
  if (value instanceof JavaDate) return value
  return typeof value === 'string' ? undefined : new JavaDate(timeOf(value))
})

const calendarKind: Kind = (className) => {
  function coerce(value: unknown): unknown {
    if (value instanceof Calendar) return value
    if (!isJsonObject(value) || value instanceof JavaObject) throw notA(className, value)
    const calendar = new Calendar(0, defaultZone())
    calendar.set(...['year', 'month', 'dayOfMonth', 'hourOfDay', 'minute', 'second'].map((name) => value[name] ?? 0))
    return calendar
  }
  return { fromJson: coerce, coerce, toJson: gsonText, create: noBlank(className) }
}

const propertiesKind: Kind = (className) => ({
  ...mapKind(Properties)(className),
  readsNumbersAsText: true,
  fromJson(json) {
    if (!isJsonObject(json) || Object.values(json).some((value) => typeof value === 'object'))
      throw notA(className, json)
    return new Properties(Object.entries(json).map(([name, value]) => [name, String(value)]))
  },
})

/** An event's JSON has no headers, so one that is read has placeholders. */
function eventFromJson(json: Json): ApexEvent {
  if (!isJsonObject(json)) throw notA(`${APEX_EVENT_PACKAGE}.ApexEvent`, json)
  return new ApexEvent(eventHeaders(['NULL', '0.0.0', 'NULL', '', '']), entriesOf(toJavaValue(json) as object))
}

const eventKind: Kind = (className) => ({
  fromJson: eventFromJson,
  coerce(value) {
    if (!(value instanceof ApexEvent)) throw notA(className, value)
    return value
  },
  toJson: gsonText,
  create: noBlank(className),
})

const eventListKind: Kind = (className) => ({
  ...collectionKind(ApexEventList)(className),
  fromJson(json) {
    if (!Array.isArray(json)) throw notA(className, json)
    return new ApexEventList(json.map(eventFromJson))
  },
})

/** Gson makes the class itself at the top, and maps that keep their order within it. */
const hashMapKind: Kind = (className) => {
  const behaviour = mapKind(HashMap, JavaMap)(className)
  return { ...behaviour, fromJson: (json) => new HashMap(entriesOf(behaviour.fromJson(json) as JavaMap)) }
}

const KINDS: Readonly<Record<string, Kind>> = {
  'java.lang.StringBuilder': builderKind(StringBuilder),
  'java.lang.StringBuffer': builderKind(StringBuffer),
  'java.math.BigDecimal': numberKind((text) => new BigDecimal(parseDecimal(text)), BigDecimal),
  'java.math.BigInteger': numberKind(parseBigInteger, BigInteger),
  'java.util.UUID': textKind((text) => new JavaUuid(text), keeping(JavaUuid)),
  'java.util.Map': mapKind(LinkedHashMap, JavaMap, HashMap),
  'java.util.HashMap': hashMapKind,
  'java.util.LinkedHashMap': mapKind(LinkedHashMap, JavaMap),
  'java.util.SortedMap': mapKind(TreeMap),
  'java.util.NavigableMap': mapKind(TreeMap),
  'java.util.TreeMap': mapKind(TreeMap),
  'java.util.concurrent.ConcurrentHashMap': mapKind(ConcurrentHashMap),
  'java.util.Properties': propertiesKind,
  'java.util.Collection': collectionKind(JavaList, JavaCollection),
  'java.util.List': collectionKind(JavaList),
  'java.util.ArrayList': collectionKind(JavaList),
  'java.util.LinkedList': collectionKind(LinkedList),
  'java.util.Queue': collectionKind(ArrayDeque, LinkedList),
  'java.util.Deque': collectionKind(ArrayDeque, LinkedList),
  'java.util.ArrayDeque': collectionKind(ArrayDeque),
  'java.util.Set': collectionKind(LinkedHashSet, JavaSet),
  'java.util.HashSet': collectionKind(HashSet, JavaSet),
  'java.util.LinkedHashSet': collectionKind(LinkedHashSet),
  'java.util.SortedSet': collectionKind(TreeSet),
  'java.util.NavigableSet': collectionKind(TreeSet),
  'java.util.TreeSet': collectionKind(TreeSet),
  'java.util.Date': dateKind,
  'java.util.Calendar': calendarKind,
  'java.util.GregorianCalendar': calendarKind,
  'java.util.TimeZone': textKind((id) => new TimeZone(zoneOrGmt(id)), keeping(TimeZone)),
  ...Object.fromEntries(TEMPORAL_TYPES.map((type) => [temporalClassName(type), temporalKind(type)])),
  [`${APEX_EVENT_PACKAGE}.ApexEvent`]: eventKind,
  [`${APEX_EVENT_PACKAGE}.ApexEventList`]: eventListKind,
}

export const OBJECT_CLASSES = Object.entries(KINDS).map(([name, kind]): [string, Behaviour] => [name, kind(name)])
