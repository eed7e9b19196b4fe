// Rhino's `localeCompare` is Java's Collator, which unlike V8's passes over spaces and hyphens at first.

const PUNCTUATION = '_,;:!?/.`^~\'"()[]{}@$*\\&#%+<=>|'
const IS_MINOR = /[\s\p{M}-]/u

function letterWeight(character: string): number {
  const index = PUNCTUATION.indexOf(character)
  return index >= 0 ? index : PUNCTUATION.length + character.toLowerCase().charCodeAt(0)
}

/** Spaces come before accents, and those before the hyphen. */
function minorWeight(character: string): number {
  if (!IS_MINOR.test(character)) return 0
  return character === '-' ? Number.MAX_SAFE_INTEGER : character.charCodeAt(0)
}

/** Each level counts only where those before it are equal: letters, then spaces, accents and hyphens, then case. */
function weightsOf(text: string): number[] {
  const all = [...text.normalize('NFD')]
  const letters = all.filter((character) => !IS_MINOR.test(character))
  const cases = letters.map((letter) => Number(letter !== letter.toLowerCase()))
  return [...letters.map(letterWeight), -1, ...all.map(minorWeight), -1, ...cases]
}

export function collate(a: string, b: string): number {
  const [first, second] = [weightsOf(a), weightsOf(b)]
  const at = first.findIndex((weight, index) => weight !== second[index])
  return at < 0 ? 0 : Math.sign(Number(first[at]) - Number(second[at]))
}
