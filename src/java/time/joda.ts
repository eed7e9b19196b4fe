// js-joda is a port of java.time. It comes without zone rules, and is given those that `Calendar` uses.
import { createRequire } from 'node:module'
import type * as JsJoda from '@js-joda/core'
import { JavaException } from '../values/java-object.ts'
import { changeBetween, DAY, findZone, type Zone } from './zones.ts'

let library: typeof JsJoda | undefined

/** Loaded when logic first needs it, which is too late for `import`. Most policies never do. */
export function joda(): typeof JsJoda {
  library ??= load()
  return library
}

function load(): typeof JsJoda {
  const require = createRequire(import.meta.url)
  // A time limit that struck during an earlier attempt has left half a module behind.
  delete require.cache[require.resolve('@js-joda/core')]
  const loaded: typeof JsJoda = require('@js-joda/core')
  loaded.ZoneRulesProvider.getRules = (id) => {
    const zone = findZone(id)
    if (!zone) throw new JavaException('java.time.zone.ZoneRulesException', `Unknown time-zone ID: ${id}`)
    return rulesOf(zone) as JsJoda.ZoneRules
  }
  return loaded
}

/** The methods that js-joda calls. */
type Rules = Pick<JsJoda.ZoneRules, 'isFixedOffset' | 'offset' | 'validOffsets' | 'isValidOffset' | 'transition'>

function rulesOf(zone: Zone): Rules {
  const { Instant, LocalDateTime, ZoneOffset, ZoneOffsetTransition } = joda()
  const offsetAt = (time: number): JsJoda.ZoneOffset => ZoneOffset.ofTotalSeconds(zone.offsetAt(time) / 1000)
  const wallOf = (local: JsJoda.LocalDateTime): number => local.toEpochSecond(ZoneOffset.UTC) * 1000
  const isValidOffset = (local: JsJoda.LocalDateTime, offset: JsJoda.ZoneOffset): boolean =>
    offsetAt(local.toEpochSecond(offset) * 1000).equals(offset)

  /** None for a time that the clocks skip, and two for one that they repeat. */
  function validOffsets(local: JsJoda.LocalDateTime): JsJoda.ZoneOffset[] {
    const [before, after] = [offsetAt(wallOf(local) - DAY), offsetAt(wallOf(local) + DAY)]
    return (before.equals(after) ? [before] : [before, after]).filter((offset) => isValidOffset(local, offset))
  }

  function transition(local: JsJoda.LocalDateTime): JsJoda.ZoneOffsetTransition | null {
    if (validOffsets(local).length === 1) return null
    const change = changeBetween(zone.offsetAt, wallOf(local) - DAY, wallOf(local) + DAY)
    const before = offsetAt(change - 1)
    return ZoneOffsetTransition.of(LocalDateTime.ofEpochSecond(change / 1000, 0, before), before, offsetAt(change))
  }

  return {
    isFixedOffset: () => zone.isFixed,
    offset: (instant: JsJoda.TemporalAccessor) => offsetAt(Instant.from(instant).epochSecond() * 1000),
    validOffsets,
    isValidOffset,
    transition: transition as Rules['transition'],
  }
}

/** js-joda reads a zone in brackets only from a list of all ids, which ICU does not give. */
export function parseZoned(text: string): JsJoda.ZonedDateTime {
  const { OffsetDateTime, ZoneId } = joda()
  const [, dateTime = text, id] = /^([^[]*)\[(.*)\]$/.exec(text) ?? []
  const parsed = OffsetDateTime.parse(dateTime)
  return parsed.atZoneSameInstant(id === undefined ? parsed.offset() : ZoneId.of(id))
}
