/** The four digits that follow "U+", for one unit of UTF-16. */
export const hexCodeOf = (unit: string): string => unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')

/** The source of a regular expression that matches just this text. */
export const literally = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
