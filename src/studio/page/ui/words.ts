export const numeral = (count: number): string => count.toLocaleString('en')

export const counted = (count: number, noun: string): string => `${numeral(count)} ${noun}${count === 1 ? '' : 's'}`

/** The server's messages are written to follow "error: ". One that starts with a file's name keeps its case. */
export const sentence = (text: string): string =>
  `${text.replace(/^[a-z](?=[a-z]*[ ,])/, (letter) => letter.toUpperCase())}${/[.?]$/.test(text) ? '' : '.'}`

/** In UTC, as everywhere in pdpa. */
export const dateAndTime = (millis: number): string =>
  (new Date(millis).toJSON() ?? '').replace('T', ' ').replace(/(\.000)?Z$/, '')

export const withoutVersion = (id: string): string => id.replace(/:[^:]*$/, '')
