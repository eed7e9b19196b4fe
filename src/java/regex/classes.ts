// Java's sets of characters. The named ones are given as the insides of JavaScript character classes.

const SPACE = ' \\t-\\r'
const PUNCTUATION = '\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e'

/** By the letter after the backslash. Its capital means the complement. */
export const SHORTHANDS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    d: '0-9',
    w: 'a-zA-Z0-9_',
    s: SPACE,
    h: ' \\t\\xa0\\u1680\\u180e\\u2000-\\u200a\\u202f\\u205f\\u3000',
    v: '\\n-\\r\\x85\\u2028\\u2029',
  }),
)

export const JAVA_WHITESPACE = `${SPACE}\\x1c-\\x1f\\u1680\\u2000-\\u2006\\u2008-\\u200a\\u2028\\u2029\\u205f\\u3000`

const PROPERTIES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    Lower: 'a-z',
    Upper: 'A-Z',
    ASCII: '\\x00-\\x7f',
    Alpha: 'a-zA-Z',
    Digit: '0-9',
    Alnum: 'a-zA-Z0-9',
    Punct: PUNCTUATION,
    Graph: '\\x21-\\x7e',
    Print: '\\x20-\\x7e',
    Blank: ' \\t',
    Cntrl: '\\x00-\\x1f\\x7f',
    XDigit: '0-9a-fA-F',
    Space: SPACE,
    javaLowerCase: '\\p{Lowercase}',
    javaUpperCase: '\\p{Uppercase}',
    javaWhitespace: JAVA_WHITESPACE,
    IsAlphabetic: '\\p{Alphabetic}',
    IsLetter: '\\p{L}',
    IsDigit: '\\p{Nd}',
    IsLowercase: '\\p{Lowercase}',
    IsUppercase: '\\p{Uppercase}',
    IsPunctuation: '\\p{P}',
    IsWhite_Space: '\\p{White_Space}',
  }),
)

const CASED = /^(?:Is|java)?(?:Lower|Upper|L[lut]$)/

/** The set that `\p{name}` stands for, if we have it. */
export function propertySet(name: string, ignoresCase: boolean): string | undefined {
  if (ignoresCase && CASED.test(name)) return name === 'Lower' || name === 'Upper' ? 'a-zA-Z' : undefined
  const category = /^(?:Is|gc=)?([CLMNPSZ][a-z]?)$/.exec(name)?.[1]
  const script = /^(?:Is|sc=|script=)([A-Z][a-z]+)$/.exec(name)?.[1]
  const set = PROPERTIES.get(name) ?? (category ? `\\p{${category}}` : script && `\\p{Script=${script}}`)
  return set && isValid(set) ? set : undefined
}

function isValid(set: string): boolean {
  try {
    return Boolean(new RegExp(`[${set}]`, 'u'))
  } catch {
    return false
  }
}

// Each of the following takes and gives expressions that match one character. The `v` flag has these
// operations built in, but with it Node 20 loses the negation in a repeated group such as (?:[^,]+,)+.
const isPlain = (set: string): boolean => /^\[(?!\^)/.test(set)

export function union(sets: readonly string[]): string {
  return sets.every(isPlain) ? `[${sets.map((set) => set.slice(1, -1)).join('')}]` : `(?:(?=${sets.join('|')})[^])`
}

export function intersection(a: string, b: string): string {
  return `(?:(?=${a})${b})`
}

export function complement(set: string): string {
  return isPlain(set) ? `[^${set.slice(1)}` : `(?:(?!${set})[^])`
}
