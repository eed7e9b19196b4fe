// The built-ins that give another answer on Rhino than on V8.

import type { Sandbox } from '../../logic/sandbox.ts'
import { withOrderOf } from '../../text/member-order.ts'
import { JavaDate } from '../time/date.ts'
import { SimpleDateFormat } from '../time/simple-date-format.ts'
import { defaultZone } from '../time/zones.ts'
import { collate } from './rhino-collation.ts'

const DATE_PATTERNS = {
  toString: "EEE MMM dd yyyy HH:mm:ss 'GMT'Z (z)",
  toTimeString: "HH:mm:ss 'GMT'Z (z)",
  toLocaleString: 'MMMM d, yyyy h:mm:ss a z',
  toLocaleDateString: 'MMMM d, yyyy',
  toLocaleTimeString: 'h:mm:ss a z',
}

export function addRhinoBuiltIns(realm: Sandbox): void {
  const { parse } = realm.JSON
  realm.JSON.parse = (text, reviver) => (reviver ? parse(text, reviver) : withOrderOf(String(text), parse(text)))

  // Rhino knows no locales. A script that names one can only mean V8's method.
  const replace = (prototype: object, name: string, print: (value: number) => string): void => {
    const native = Reflect.get(prototype, name)
    Reflect.set(prototype, name, function (this: unknown, ...locale: unknown[]): string {
      return locale.length > 0 || Number.isNaN(Number(this)) ? native.apply(this, locale) : print(Number(this))
    })
  }
  const { localeCompare } = realm.String.prototype
  realm.String.prototype.localeCompare = function (this: string, other: unknown, ...locale: unknown[]): number {
    return locale.length > 0
      ? Reflect.apply(localeCompare, this, [other, ...locale])
      : collate(String(this), String(other))
  }
  replace(realm.Number.prototype, 'toLocaleString', String)
  for (const [name, pattern] of Object.entries(DATE_PATTERNS)) {
    replace(realm.Date.prototype, name, (time) =>
      String(new SimpleDateFormat(pattern, defaultZone(), 0).format(new JavaDate(time))).replace('+0000', '-0000'),
    )
  }
}
