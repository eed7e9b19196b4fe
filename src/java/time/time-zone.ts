import { asInstance } from '../values/arguments.ts'
import { addProperties, JavaObject } from '../values/java-object.ts'
import { asTime, timeOf } from './date.ts'
import { callStatic, type JavaTime } from './temporal.ts'
import { longZoneName } from './zone-names.ts'
import { findZone, GMT, standardOffset, type Zone } from './zones.ts'

// Any year after the last change of rules shows the rules of today, with no need for a clock.
const [JANUARY, JULY] = [Date.UTC(2037, 0), Date.UTC(2037, 6)]

/** As in Java, an unknown id means GMT. */
export const zoneOrGmt = (id: string): Zone => findZone(id) ?? GMT

export class TimeZone extends JavaObject {
  readonly #zone: Zone

  constructor(zone: Zone) {
    super()
    this.#zone = zone
  }

  static zoneOf(timeZone: unknown): Zone {
    return asInstance(TimeZone, 'java.util.TimeZone', timeZone).#zone
  }

  get className(): string {
    return 'java.util.TimeZone'
  }

  get ID(): string {
    return this.#zone.id
  }

  getID(): string {
    return this.#zone.id
  }

  getOffset(time: unknown): number {
    return this.#zone.offsetAt(asTime(time))
  }

  getRawOffset(): number {
    return standardOffset(this.#zone, JANUARY)
  }

  getDSTSavings(): number {
    return Math.abs(this.getOffset(JULY) - this.getOffset(JANUARY))
  }

  useDaylightTime(): boolean {
    return this.getDSTSavings() > 0
  }

  inDaylightTime(date: unknown): boolean {
    return this.getOffset(timeOf(date)) > standardOffset(this.#zone, timeOf(date))
  }

  getDisplayName(): string {
    return longZoneName(this.#zone, this.getOffset(JANUARY) === this.getRawOffset() ? JANUARY : JULY)
  }

  toZoneId(): JavaTime {
    return callStatic('ZoneId', 'of', [this.#zone.id]) as JavaTime
  }

  clone(): TimeZone {
    return new TimeZone(this.#zone)
  }

  override equals(other: unknown): boolean {
    return other instanceof TimeZone && other.ID === this.ID
  }

  override toString(): string {
    return this.#zone.id
  }
}
addProperties(TimeZone)
