import type { Json } from '../../text/json.ts'

/** As `JSON.stringify` with an indent of two, but it also writes the long integers that are held as bigints. */
export function formatJson(value: Json, margin: string = '\n'): string {
  if (typeof value === 'bigint') return String(value)
  if (typeof value !== 'object' || value === null) return JSON.stringify(value)
  const inner = `${margin}  `
  const list = (open: string, items: readonly string[], close: string): string =>
    items.length === 0 ? open + close : open + inner + items.join(`,${inner}`) + margin + close
  if (Array.isArray(value)) {
    const items = value.map((item) => formatJson(item, inner))
    return list('[', items, ']')
  }
  const members = Object.entries(value).map(([name, item]) => `${JSON.stringify(name)}: ${formatJson(item, inner)}`)
  return list('{', members, '}')
}
