// Avro's names cannot hold ".", "-" or ":", so APEX spells them out in schemas and logic. Events have the real thing.
import { hexCodeOf } from '../../text/characters.ts'

export function escapeName(name: string): string {
  if (!/[.:-]/.test(name)) return name
  return name.replaceAll('.', '_DoT_').replaceAll('-', '_DasH_').replaceAll(':', '_ColoN_')
}

/** For an event's field, whose name may hold anything: "@id" is "_U0040_id". */
export function escapeFieldName(name: string): string {
  return escapeName(name).replace(/^\d|\W/g, (unit) => `_U${hexCodeOf(unit)}_`)
}

export function restoreName(name: string): string {
  if (!name.includes('_')) return name
  return name
    .replaceAll('_DoT_', '.')
    .replaceAll('_DasH_', '-')
    .replaceAll('_ColoN_', ':')
    .replace(/_U([\dA-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
}
