// A character that an XML name cannot hold is spelt as SQL/XML and .NET spell it: "@id" is "_x0040_id".
import { hexCodeOf } from '../../text/characters.ts'

const UNFIT = /^[^A-Za-z_À-ÖØ-öø-˿Ͱ-ͽͿ-\u1fff\u3001-\ud7ff]|[^\w.À-ÖØ-öø-ͽͿ-\u1fff\u3001-\ud7ff-]|_(?=x[\dA-F]{4})/g
const SPELT = /_x([\dA-F]{4})_/g

export function toXmlName(name: string): string {
  return name.replace(UNFIT, (unit) => `_x${hexCodeOf(unit)}_`)
}

/** Without its namespace prefix. */
export function fromXmlName(name: string): string {
  return name.slice(name.indexOf(':') + 1).replace(SPELT, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
}
