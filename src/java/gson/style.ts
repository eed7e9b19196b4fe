// How Gson lays out and escapes its text.

export interface GsonStyle {
  readonly keepsNulls: boolean
  readonly escapesHtml: boolean
  readonly isPretty: boolean
}

export const AS_IT_IS: GsonStyle = { keepsNulls: true, escapesHtml: false, isPretty: false }

export function quoted(text: string, { escapesHtml }: GsonStyle): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  return JSON.stringify(text).replace(escapesHtml ? /[<>&='\u2028\u2029]/g : /[\u2028\u2029]/g, escaped)
}

export function enclosed(
  open: string,
  parts: readonly string[],
  close: string,
  { isPretty }: GsonStyle,
  depth: number,
): string {
  if (!isPretty || parts.length === 0) return open + parts.join(',') + close
  const margin = `\n${'  '.repeat(depth)}`
  return `${open}${margin}  ${parts.join(`,${margin}  `)}${margin}${close}`
}
