// How the JDK's objects are stored in albums. What `save` gives is stored data, and must stay readable for good.

import { Big } from 'bigdecimal.js'
import { PdpaError } from '../../errors/errors.ts'
import { defineStoredForm, type StoredForm } from '../../values/item-codec.ts'
import { NUMBER_TYPES } from '../../values/numbers.ts'
import { APEX_EVENT_PACKAGE, ApexEvent, ApexEventList, type EventHeaders } from '../apex/apex-event.ts'
import { type JavaCollection, JavaList } from '../collections/collections.ts'
import { ArrayDeque, LinkedList } from '../collections/deques.ts'
import { JavaMap, JavaSet } from '../collections/java-map.ts'
import {
  ConcurrentHashMap,
  type Entries,
  entriesOf,
  HashMap,
  LinkedHashMap,
  MapEntry,
  Properties,
} from '../collections/maps.ts'
import { HashSet, LinkedHashSet, TreeSet } from '../collections/sets.ts'
import { TreeMap } from '../collections/tree-map.ts'
import { GSON_PACKAGE } from '../gson/elements.ts'
import { parseTree } from '../gson/trees.ts'
import { BigDecimal } from '../math/big-decimal.ts'
import { BigInteger } from '../math/big-integer.ts'
import { roundingModeNamed } from '../math/rounding.ts'
import { Pattern } from '../regex/pattern.ts'
import { Calendar } from '../time/calendar.ts'
import { JavaDate } from '../time/date.ts'
import { DateTimeFormatter } from '../time/date-time-formatter.ts'
import { SimpleDateFormat } from '../time/simple-date-format.ts'
import { type JavaTime, parseTemporal, temporalClassName } from '../time/temporal.ts'
import { TEMPORAL_TYPES } from '../time/temporal-api.ts'
import { TimeZone, zoneOrGmt } from '../time/time-zone.ts'
import { JavaException } from './java-object.ts'
import { JavaNumber, parseNumber } from './numbers.ts'
import { Optional } from './optional.ts'
import { JavaRandom, type RandomState } from './random.ts'
import { StringBuffer, StringBuilder } from './string-builder.ts'
import { JavaUuid } from './uuid.ts'

type AnyForm = StoredForm<unknown, unknown>

const form = <T, S>(save: (object: T) => S, load: (saved: S) => T): AnyForm => ({ save, load })
const asText = (load: (text: string) => unknown): AnyForm => form(String, load)
const asEntries = (MapClass: new (entries: Entries) => object): AnyForm =>
  form(entriesOf, (saved) => new MapClass(saved))
const asItems = (Collection: new (items: unknown[]) => JavaCollection): AnyForm =>
  form(
    (collection: JavaCollection) => collection.toArray(),
    (items) => new Collection(items),
  )

function inNaturalOrder({ save, load }: AnyForm): AnyForm {
  return {
    save(sorted) {
      const hasComparator = (sorted instanceof TreeMap || sorted instanceof TreeSet) && sorted.comparator() !== null
      if (!hasComparator) return save(sorted)
      throw new PdpaError('bad-value', `a ${sorted.className} with a comparator cannot be stored in an album`)
    },
    load,
  }
}

/** The size of the table decides the order of the keys. It follows the first entry, where readers of pairs ignore it. */
const hashMap = form(
  (map: HashMap): [key: unknown, value: unknown, capacity?: number][] => {
    const [entries, capacity] = [HashMap.entriesAsAdded(map), HashMap.unusualCapacity(map)]
    if (capacity !== undefined) entries[0]?.push(capacity)
    return entries
  },
  (entries) => new HashMap(entries as Entries, entries[0]?.[2]),
)

const calendar = form(
  (value: Calendar) => ({
    time: value.getTimeInMillis(),
    zone: value.getTimeZone().getID(),
    firstDay: value.getFirstDayOfWeek() - 1,
    minimalDays: value.getMinimalDaysInFirstWeek(),
  }),
  ({ time, zone, ...weeks }) => new Calendar(time, zoneOrGmt(zone), weeks),
)

const simpleDateFormat = form(
  (format: SimpleDateFormat) => ({
    pattern: format.toPattern(),
    zone: format.getTimeZone().getID(),
    lenient: format.isLenient(),
    created: SimpleDateFormat.createdAt(format),
  }),
  ({ pattern, zone, lenient, created }) => {
    const format = new SimpleDateFormat(pattern, zoneOrGmt(zone), created)
    format.setLenient(lenient)
    return format
  },
)

const apexEvent = form(
  (event: ApexEvent): { headers: EventHeaders; fields: Entries; exceptionMessage: unknown } => ({
    headers: ApexEvent.headersOf(event),
    fields: entriesOf(event),
    exceptionMessage: event.exceptionMessage,
  }),
  ({ headers, fields, exceptionMessage }) => Object.assign(new ApexEvent(headers, fields), { exceptionMessage }),
)

const JDK_FORMS: Readonly<Record<string, AnyForm>> = {
  ...Object.fromEntries(
    NUMBER_TYPES.map((type) => [
      `java.lang.${type}`,
      asText((text) => new JavaNumber(type, text.length < 16 ? Number(text) : parseNumber(type, text))),
    ]),
  ),
  ...Object.fromEntries(
    TEMPORAL_TYPES.map((type) => [temporalClassName(type), asText((text) => parseTemporal(type, text))]),
  ),
  'java.lang.StringBuilder': asText((text) => new StringBuilder(text)),
  'java.lang.StringBuffer': asText((text) => new StringBuffer(text)),
  'java.lang.Throwable': form(
    (error: JavaException) => ({ name: error.name, message: error.getMessage(), cause: error.getCause() }),
    ({ name, message, cause }) => new JavaException(name, message, cause),
  ),
  'java.math.BigDecimal': asText((text) => new BigDecimal(Big(text))),
  'java.math.BigInteger': asText((text) => new BigInteger(BigInt(text))),
  'java.math.RoundingMode': asText(roundingModeNamed),
  ...Object.fromEntries(
    ['Object', 'Array', 'Primitive', 'Null'].map((kind) => [`${GSON_PACKAGE}.Json${kind}`, asText(parseTree)]),
  ),
  'java.util.ArrayList': asItems(JavaList),
  'java.util.LinkedList': asItems(LinkedList),
  'java.util.ArrayDeque': asItems(ArrayDeque),
  'java.util.HashSet': asItems(HashSet),
  'java.util.LinkedHashSet': asItems(LinkedHashSet),
  'java.util.TreeSet': inNaturalOrder(asItems(TreeSet)),
  'java.util.HashMap': hashMap,
  'java.util.LinkedHashMap': asEntries(LinkedHashMap),
  'java.util.TreeMap': inNaturalOrder(asEntries(TreeMap)),
  'java.util.Properties': asEntries(Properties),
  'java.util.concurrent.ConcurrentHashMap': asEntries(ConcurrentHashMap),
  'java.util.Map$Entry': form(
    ({ key, value }: MapEntry) => ({ key, value }),
    ({ key, value }) => new MapEntry(key, value),
  ),
  'java.util.Optional': form(
    (optional: Optional) => optional.orElse(null),
    (value) => new Optional(value),
  ),
  'java.util.UUID': asText((text) => new JavaUuid(text)),
  'java.util.Random': form(
    (random: JavaRandom): RandomState => random.toJSON(),
    (state) => new JavaRandom(state),
  ),
  'java.util.regex.Pattern': form(
    (pattern: Pattern) => ({ pattern: pattern.pattern(), flags: pattern.flags() }),
    ({ pattern, flags }) => new Pattern(pattern, flags),
  ),
  'java.util.Date': form(
    (date: JavaDate) => date.getTime(),
    (time) => new JavaDate(time),
  ),
  'java.util.TimeZone': asText((id) => new TimeZone(zoneOrGmt(id))),
  'java.util.GregorianCalendar': calendar,
  'java.text.SimpleDateFormat': simpleDateFormat,
  'java.time.format.DateTimeFormatter': form(
    (formatter: DateTimeFormatter): { source: string; zone: JavaTime | null } => ({
      source: formatter.toString(),
      zone: formatter.getZone(),
    }),
    ({ source, zone }) => new DateTimeFormatter(source, zone),
  ),
  [`${APEX_EVENT_PACKAGE}.ApexEvent`]: apexEvent,
  [`${APEX_EVENT_PACKAGE}.ApexEventList`]: asItems(ApexEventList),
}

/** A view, such as an event's fields, is stored as a copy. */
const FAMILIES: Readonly<Record<string, (value: unknown) => boolean>> = {
  'java.util.LinkedHashMap': (value) => value instanceof JavaMap,
  'java.util.LinkedHashSet': (value) => value instanceof JavaSet,
  'java.lang.Throwable': (value) => value instanceof JavaException,
}

for (const [tag, form] of Object.entries(JDK_FORMS)) defineStoredForm(tag, form, FAMILIES[tag])
